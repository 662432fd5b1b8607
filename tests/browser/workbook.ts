import { execFileSync } from "node:child_process";
import { type MadeFile, made } from "./workbench";

const PACKAGE = "http://schemas.openxmlformats.org/package/2006";
const OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const SHEET = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";

function sheetXml(csv: string): string {
  const cell = (text: string, column: number, row: number) => {
    const place = `${String.fromCharCode(65 + column)}${row + 1}`;
    if (Number.isFinite(Number(text))) return `<c r="${place}"><v>${text}</v></c>`;
    return `<c r="${place}" t="inlineStr"><is><t>${text}</t></is></c>`;
  };
  const cells = (line: string, row: number) => line.split(",").map((text, column) => cell(text, column, row));
  const rows = csv.split("\n").map((line, row) => `<row r="${row + 1}">${cells(line, row).join("")}</row>`);
  return `<worksheet xmlns="${SHEET}"><sheetData>${rows.join("")}</sheetData></worksheet>`;
}

/** A minimal workbook with one sheet for each of these plain CSV files. */
export function workbook(name: string, sheets: Record<string, MadeFile>): MadeFile {
  const names = Object.keys(sheets);
  const relations = (links: string[]) =>
    `<Relationships xmlns="${PACKAGE}/relationships">${links.join("")}</Relationships>`;
  const link = (id: string, type: string, target: string) =>
    `<Relationship Id="${id}" Type="${OFFICE}/${type}" Target="${target}"/>`;
  const listed = names.map((sheet, place) => `<sheet name="${sheet}" sheetId="${place + 1}" r:id="${sheet}"/>`);
  const entries = {
    "[Content_Types].xml": `<Types xmlns="${PACKAGE}/content-types"/>`,
    "_rels/.rels": relations([link("book", "officeDocument", "xl/workbook.xml")]),
    "xl/workbook.xml": `<workbook xmlns="${SHEET}" xmlns:r="${OFFICE}"><sheets>${listed.join("")}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": relations(names.map((sheet) => link(sheet, "worksheet", `worksheets/${sheet}.xml`))),
    ...Object.fromEntries(
      names.map((sheet) => [`xl/worksheets/${sheet}.xml`, sheetXml(sheets[sheet].buffer.toString())]),
    ),
  };
  const program = `
import io, json, sys, zipfile
content = io.BytesIO()
with zipfile.ZipFile(content, "w") as archive:
    for name, text in json.load(sys.stdin).items():
        archive.writestr(name, text)
sys.stdout.buffer.write(content.getvalue())`;
  return made(name, execFileSync("python3", ["-c", program], { input: JSON.stringify(entries) }));
}
