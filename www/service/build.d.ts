// What scripts/site/finish.py writes at the head of the service worker.
declare const build: string;
declare const files: Record<string, string>;
