import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "@jest/globals";
import { tool } from "../support/debian.js";
import { folderWith, hex, root, unhex, vectors } from "../support/files.js";

const cwd = join(root, "firmware-protocol");

test("protoc encodes every vector's text to its bytes", () => {
  for (const { type, text, bytes } of vectors("messages")) {
    expect(
      hex(
        execFileSync(tool("protoc"), [`--encode=fieldbist.${type}`, "fieldbist.proto"], {
          cwd,
          input: text,
        }),
      ),
    ).toBe(bytes);
  }
});

/** Decodes standard input into a static struct, and encodes it again. */
const ROUND_TRIP = `
#include <stdio.h>
#include <string.h>
#include <pb_decode.h>
#include <pb_encode.h>
#include "fieldbist.pb.h"

static union { fieldbist_Request request; fieldbist_Reply reply; } message;
static uint8_t in[1024], out[1024];

int main(int argc, char **argv) {
  const pb_msgdesc_t *fields = strcmp(argv[argc - 1], "Reply") ? fieldbist_Request_fields : fieldbist_Reply_fields;
  pb_istream_t reader = pb_istream_from_buffer(in, fread(in, 1, sizeof in, stdin));
  pb_ostream_t writer = pb_ostream_from_buffer(out, sizeof out);
  if (!pb_decode(&reader, fields, &message) || !pb_encode(&writer, fields, &message)) return 1;
  return fwrite(out, 1, writer.bytes_written, stdout) != writer.bytes_written;
}
`;

test("nanopb reads and writes every vector with static structs alone", () => {
  const path = folderWith({ "main.c": ROUND_TRIP });
  execFileSync(
    tool("nanopb_generator.py"),
    ["--quiet", "--output-dir", path(), "fieldbist.proto"],
    { cwd },
  );
  const header = readFileSync(path("fieldbist.pb.h"), "utf8");
  expect(header).toMatch(/, STATIC,/);
  expect(header).not.toMatch(/, (CALLBACK|POINTER),|u?int64_t/);

  const sources = ["main.c", "fieldbist.pb.c", "-lprotobuf-nanopb"];
  execFileSync(tool("gcc"), ["-std=c99", "-Wall", "-Werror", "-o", "round-trip", ...sources], {
    cwd: path(),
  });
  for (const { type, bytes } of vectors("messages")) {
    expect(hex(execFileSync(path("round-trip"), [type], { input: unhex(bytes) }))).toBe(bytes);
  }
});
