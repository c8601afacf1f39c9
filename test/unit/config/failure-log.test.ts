import { describe, expect, test } from "@jest/globals";
import { readFailureLog } from "../../../src/config/failure-log.js";
import { fileWith } from "../../support/files.js";
import { fieldbist, fieldbistJson } from "../../support/processes.js";

const BYTES = { wordBits: 8, wordsPerRow: 4 };

function read(content, format = BYTES) {
  const log = readFailureLog(fileWith("log.csv", content), format);
  const cells = [...log.cells()].map(({ row, column }) => `${row}/${column}`);
  return { cells: cells.join(" "), warnings: log.warnings };
}

describe("bit 2 of word 1 in row 3 is read, with no doubt, from", () => {
  test.each([
    ["a title that names the columns", "Failing cells by row and column\nrow,column\n3,10"],
    ["a title that could be a header", "row column report\nLot seven\ncolumn;row\n10;3"],
    ["a comment that could be one", "row,column\n# column,row\n3,10"],
    ["aligned columns", "  row   col\n  ---   ---\n    3    10\n"],
    ["a header in a comment", "# row col vdd\n3 10 1.2\n# end"],
    ["a Markdown table", "| Row | Col |\n|-----|:----|\n| 3 | 10 |"],
    ["a binary mask as wide as the word", "address,mask\n13,00000100"],
    ["a marked binary mask", "address,mask\n13,8'b0000_0100\n14,0b0"],
    ["a radix in the header", "Addr (hex),mask_bin\nD,100"],
    ["a stated radix", "address,mask\n13,100", { ...BYTES, dataRadix: "binary" }],
    ["expected and actual words", "address,expected,actual\n13,0x55,0x51\n14,0xAA,0xaa"],
    ["other names for them", "Fail Address;Wrote;Read\n13;11111111;11111011"],
    ["a cell's expected and actual bit", "row,col,exp,got\n3,10,0,1\n4,4,1,1"],
    ["a mask that agrees with them", "address,exp,act,mask\n13,55,51,4"],
    ["a status", "row,col,Result\n1,1,PASS\n3,10,FAIL\n,,ok"],
    ["a status in letters", "row,col,P/F\n1,1,P\n3,10,F"],
    ["a flag that says passed", "row,col,pass\n1,1,TRUE\n3,10,FALSE"],
    ["a count of failures", "row,col,fails\n1,1,0\n3,10,7"],
    ["two verdicts, of which one fails", "row,col,status,retest\n3,10,FAIL,PASS"],
    ["a numbered failure", "Fail #,row,col\n0,3,10"],
    ["the second pass of a test", "pass,row,col\n2,3,10"],
    ["one bank", "bank,row,col,status\n2,3,10,fail\n1,3,10,pass"],
    ["a chosen bank", "Bank,row,col\n00,1,1\n01,3,10", { only: { bank: "1" } }],
    ["a column of words", "row,col,bit\n3,1,2", { ...BYTES, treat: { col: "word" } }],
    ["a column of cells", "row,col,bit\n3,10,7", { treat: { col: "column" } }],
    ["names of the user's own", "y,x\n3,10", { treat: { y: "row", x: "column" } }],
    ["an address with its row", "row,address,bit\n3,13,2"],
  ])("%s", (_, content, format = undefined) => {
    expect(read(content, format)).toEqual({ cells: "3/10", warnings: [] });
  });
});

test.each([
  ["address,mask\n0,12\n1,100", "0/2 0/3 0/10 0/13 0/14"],
  ["time,temp (C),test,note,row,col,slack\n1,25,a,ok,1,2,0.5\n2,85,b,hot,3,4,0.7", "1/2 3/4"],
  ["address,mask\n0,016\n0,128", "0/4 0/7"],
  ["row,col,result\n1,2,SA0\n3,4,SA1", "1/2 3/4"],
  ["byte address,bit\n4,9\n16,0", "0/41 2/0", { wordBits: 32, wordsPerRow: 2 }],
  ["bank,row,col\n0,1,2\n1,3,4", "1/2 3/4", { treat: { bank: "nothing" } }],
])("%j is read with no doubt", (content, cells, format = undefined) => {
  expect(read(content, format)).toEqual({ cells, warnings: [] });
});

test.each([
  ["row,col,bit\n0,1,0\n1,1,5", /:2: Beside "bit", "col" is ambiguous.*--treat col=word/],
  ["row,col,DQ\n0,1,3\n1,1,5", /:2: Beside "DQ"/, {}],
  ["row,col,mask\n0,1,0x82", /:2: Beside "mask"/],
  ["row,col,expected,actual\n0,1,FF,0F", /:2: Beside "actual"/],
  ["bank,row,col\n0,1,2\n1,1,2", /:3: "bank" is "1" here, and "0" on line 2.*--only bank=0/],
  ["Die ID,row,col\nA,1,2\nB,1,2", /different memories.*--treat die_id=nothing/],
  ["bank,row,col\n0,1,2", /No record has "7"/, { only: { bank: "7" } }],
  ["bank,row,col\n0,1,2\n,1,3", /:3: This has nothing under "bank"/, { only: { bank: "0" } }],
  ["row,col\n1,2", /no column "bank"/, { only: { bank: "0" } }],
  ["row,col,status\n1,2,0\n1,3,1", /:2: .*whether "0" under "status" means a failure/],
  ["row,col,pass\n1,2,1\n1,3,0", /under "pass" means a failure/],
  ["row,col,status\n1,2,FAIL\n1,3,", /:3: .*whether "" under/],
  ["row,col,status\n1,2,skipped", /:2: .*"skipped"/],
  ["row,col,retest\n1,2,PASS", /:2: .*"PASS" under "retest"/],
  ["failure,row,col\n0,1,1\n1,1,2\n2,1,3", /:2: .*"0" under "failure"/],
  ["address,mask\n0,1\n0,100", /:3: The mask "100" is ambiguous.*--data-radix/],
  ["address,mask\n0,04\n0,12", /:3: The mask "12" .*decimal or hex/],
  ["address,mask\n0,20\n0,80", /:2: The mask "20"/],
  ["address,expected,actual,mask\n0,0x55,0x54,0xFF", /:2: The mask is not the difference/],
  ["row,address,bit\n5,2,0", /:2: This address is in row 0/],
  ["addr (bytes),bit\n3,0", /:2: Byte 3 does not start a word/, { wordBits: 16, wordsPerRow: 2 }],
  ["Failures by row and column\n", /No header/],
  ["die row col note\n1 2 3", /:2: This has fewer fields/],
  [`row,col\n${",".repeat(2 ** 20 + 1)}`, /:2: This line has more than 1048576 characters/],
])("%#: an ambiguous log is refused", (content, message, format = undefined) => {
  expect(() => read(content, format)).toThrow(message);
});

test.each([
  ["row,col,bit\n3,10,2", "3/10", /"col" was taken to count cells/],
  ["zone,row,col\n0,1,2\n1,3,4", "1/2 3/4", /:3: "zone" .* was not understood/],
  ["row,col,status\n1,2,0", "1/2", /Every record was taken for a failure/],
  ["address,bit\n0010,1", "2/17", /"0010" was read as decimal.*--hex/],
  ["All in hex\nrow,col\n10,1", "10/1", /the title speaks of hexadecimal/],
  ["row,col\n0x10,1\n20,1", "16/1 20/1", /:3: The row "20" was read as decimal/],
  ["address,bit,mask\n0,1,0x06", "0/1", /Only bit 1/],
  ["address,bit\n4,0\n8,0", "1/0 2/0", /multiples of 4/, { wordBits: 32, wordsPerRow: 4 }],
])("%j is read, and the doubt is named", (content, cells, warning, format = undefined) => {
  expect(read(content, format)).toEqual({ cells, warnings: [expect.stringMatching(warning)] });
});

test("three bits of one word cannot share a spare column", async () => {
  const log = fileWith("log.csv", "row,col,bit\n4,2,0\n5,2,3\n6,2,6\n");
  const repair = ["repair", "memory", log, "--word-bits", "8", "--spare-rows", "0"];
  const [asked, answered] = await Promise.all([
    fieldbist(...repair, "--spare-columns", "1"),
    fieldbistJson(...repair, "--spare-columns", "3", "--treat", "col=word"),
  ]);
  expect(asked).toMatchObject({ status: 2, stderr: expect.stringContaining("--treat col=word") });
  expect(answered.columns.toSorted()).toEqual([16, 19, 22]);
});
