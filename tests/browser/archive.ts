import { execFileSync } from "node:child_process";

/** The text of every entry of a ZIP archive, as a reader that is not ours finds it. */
export function entriesOf(archive: Buffer): Record<string, string> {
  const program = `
import io, json, sys, zipfile
archive = zipfile.ZipFile(io.BytesIO(sys.stdin.buffer.read()))
print(json.dumps({name: archive.read(name).decode(errors="replace") for name in archive.namelist()}))`;
  return JSON.parse(execFileSync("python3", ["-c", program], { input: archive, maxBuffer: 1 << 28 }).toString());
}
