import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "@jest/globals";
import { Negotiator } from "../../src/publish/client/negotiator.js";
import { startMosquitto, tool } from "../support/debian.js";
import { boardWith, folderWith, root, SRAM } from "../support/files.js";
import { serving } from "../support/fleet.js";
import { hostWith } from "../support/hosts.js";
import { fieldbist, freePort, startFieldbist } from "../support/processes.js";
import { subscribe } from "../support/subscriber.js";

/** A new authority, and a certificate from it for each name. */
function authority(...names) {
  const path = folderWith();
  const issue = (name, ...more) =>
    execFileSync(
      tool("openssl"),
      [
        "req",
        "-x509",
        "-newkey",
        "ec",
        "-pkeyopt",
        "ec_paramgen_curve:P-256",
        "-nodes",
        "-subj",
        `/CN=${name}`,
        "-keyout",
        `${name}.key`,
        "-out",
        `${name}.pem`,
        ...more,
      ],
      { cwd: path(), stdio: "pipe" },
    );
  issue("ca");
  for (const name of ["broker", ...names])
    issue(name, "-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "subjectAltName=IP:127.0.0.1");
  const files = (name) => ({
    ca: path("ca.pem"),
    cert: path(`${name}.pem`),
    key: path(`${name}.key`),
  });
  return {
    path,
    files,
    contents: (name) =>
      Object.fromEntries(
        Object.entries(files(name)).map(([key, file]) => [key, readFileSync(file)]),
      ),
    flags: (name) => Object.entries(files(name)).flatMap(([key, file]) => [`--${key}`, file]),
  };
}

const BOARD = boardWith({ sram0: SRAM });
const shipped = (name) => join(root, "deploy/mosquitto", name);

async function shippedMosquitto(pki) {
  const settings = readFileSync(shipped("fieldbist.conf"), "utf8")
    .replace("listener 8883", "listener $PORT 127.0.0.1")
    .replaceAll("/etc/mosquitto/certs", pki.path())
    .replace("/etc/mosquitto/fieldbist.acl", shipped("fieldbist.acl"));
  return `mqtts://127.0.0.1:${(await startMosquitto(undefined, settings)).port}`;
}

test("the shipped Mosquitto settings and ACL separate viewers, operators and hosts, over TLS", async () => {
  const pki = authority("viewer", "operator", "pi-01", "stranger");
  const url = await shippedMosquitto(pki);
  const as = (name) => subscribe(url, { ...pki.contents(name), protocolVersion: 5 });
  await expect(subscribe(url, { ca: pki.contents("viewer").ca })).rejects.toThrow();

  const users = Object.fromEntries(
    await Promise.all(
      ["viewer", "operator", "pi-01", "stranger"].map(async (name) => [name, await as(name)]),
    ),
  );
  const topics = [
    "pi-01/status",
    "pi-01/boards/x/state",
    "pi-01/boards/x/events",
    "pi-01/boards/x/command",
    "pi-02/boards/x/state",
  ];
  const mayWrite = async ({ client }) => {
    const attempts = topics.map((topic) =>
      client.publishAsync(`fieldbist/${topic}`, "{}", { qos: 1 }).then(
        () => "y",
        () => "-",
      ),
    );
    return (await Promise.all(attempts)).join("");
  };
  const rights = await Promise.all(Object.values(users).map(mayWrite));
  expect(rights).toEqual(["-----", "---y-", "yyy--", "-----"]);

  const file = hostWith(
    { host: "pi-01", mqtt: { url, ...pki.files("pi-01") } },
    BOARD,
  )("host.yaml");
  startFieldbist("run", file);
  for (const leaf of ["b/events", "health"]) await users.viewer.hears(leaf);
  await users.viewer.hears("b/state", ({ health }) => health === "healthy");
  expect(
    (await fieldbist("command", file, "b", "pause", ...pki.flags("viewer"), "--timeout", "2s"))
      .status,
  ).toBe(3);
  expect((await fieldbist("command", file, "b", "test", ...pki.flags("operator"))).status).toBe(0);
  expect([
    users.stranger.on("state"),
    users["pi-01"].on("state"),
    users.viewer.on("b/command").length,
  ]).toEqual([[], [], 1]);
});

test("a host logs in with a password from a file, and says so without it when that is refused", async () => {
  const path = folderWith({ passwords: "", right: "s3cret-right\n", wrong: "s3cret-wrong" });
  execFileSync(tool("mosquitto_passwd"), ["-b", path("passwords"), "h", "s3cret-right"]);
  const { url } = await startMosquitto(
    undefined,
    `listener $PORT 127.0.0.1\npassword_file ${path("passwords")}`,
  );
  const run = (name) =>
    startFieldbist(
      "run",
      hostWith(
        { mqtt: { url, username: "h", password: { file: path(name) } } },
        BOARD,
      )("host.yaml"),
    );
  const refused = run("wrong");
  await refused.prints(/Not authorized/);
  expect(JSON.stringify(await refused.stop())).not.toContain("s3cret");
  run("right");
  await (
    await subscribe(url, { username: "h", password: "s3cret-right" })
  ).hears("status", (status) => status === "online");
});

test("a host does not talk to a broker whose certificate it cannot trust", async () => {
  const [pki, other] = [authority(), authority()];
  const { cert, key } = pki.files("broker");
  const { port } = await startMosquitto(
    undefined,
    `listener $PORT 127.0.0.1\nallow_anonymous true\ncertfile ${cert}\nkeyfile ${key}`,
  );
  const file = hostWith(
    { mqtt: { url: `mqtts://127.0.0.1:${port}`, ca: other.path("ca.pem") } },
    BOARD,
  )("host.yaml");
  expect((await startFieldbist("run", file).prints(/cannot be reached \((.*)\)/))[1]).toMatch(
    /certificate/,
  );
});

test("each way in which TLS fails has its own remedy", async () => {
  const [pki, other] = [authority("viewer"), authority("viewer")];
  const url = await shippedMosquitto(pki);
  const remedyFor = async (credentials, address = url) => {
    const caller = { broker: { url: address, credentials }, clientId: "c", keepAliveSeconds: 10 };
    return (await new Negotiator(caller, new AbortController().signal).connect()).remedy;
  };
  const { ca } = pki.contents("viewer");
  expect(await remedyFor({})).toMatch(/authority that signed/);
  expect(await remedyFor({ ca }, url.replace("127.0.0.1", "[::ffff:127.0.0.1]"))).toMatch(
    /Use a name/,
  );
  // Mosquitto's alert can be overtaken by its reset, and then only the close is seen.
  expect(await remedyFor({ ca })).toMatch(/cert and key|client certificate/);
  expect(await remedyFor({ ...other.contents("viewer"), ca })).toMatch(
    /cert and key|client certificate/,
  );
  expect(await remedyFor({}, url.replace("mqtts", "mqtt"))).toMatch(/mqtts:/);
});

test("the embedded broker knows users by their certificates", async () => {
  const [pki, other, port] = [
    authority("viewer", "operator", "stranger"),
    authority("operator"),
    await freePort(),
  ];
  const users = { viewer: { role: "viewer" }, operator: { role: "operator" } };
  const file = hostWith({ broker: { port, users, ...pki.files("broker") } }, BOARD)("host.yaml");
  await startFieldbist("run", file).prints(/board.online/);
  const statusWith = async (...flags) =>
    (await fieldbist("command", file, "b", "test", ...flags)).status;
  expect(await statusWith(...pki.flags("operator"))).toBe(0);
  expect(await statusWith(...pki.flags("viewer"))).toBe(3);
  expect(await statusWith(...pki.flags("viewer"), "--username", "operator")).toBe(3);
  expect(await statusWith(...pki.flags("stranger"))).toBe(3);
  expect(await statusWith(...other.flags("operator"), "--ca", pki.path("ca.pem"))).toBe(3);
  expect(await statusWith(...pki.flags("operator"), "--key", pki.path("viewer.key"))).toBe(2);
});

test("fleet serves over TLS with users of its own, and the broker's ACL still binds it", async () => {
  const pki = authority("viewer", "operator", "pi-01");
  const url = await shippedMosquitto(pki);
  const settings = { host: "pi-01", mqtt: { url, ...pki.files("pi-01") }, http: false };
  await startFieldbist("run", hostWith(settings, BOARD)("host.yaml")).prints(/board.online/);
  const { cert, key } = pki.files("broker");
  const users = { oncall: { role: "operator", password: { file: "password" } } };
  const http = folderWith({ "http.yaml": { cert, key, users }, password: "sesame" })("http.yaml");
  const sendAs = async (identity, action) => {
    const { socket } = await serving(
      "fleet",
      "--broker",
      url,
      "--port",
      "0",
      "--http",
      http,
      ...pki.flags(identity),
    );
    expect(socket).toMatch(/^wss:/);
    const page = await subscribe(socket, {
      ca: pki.contents("viewer").ca,
      username: "oncall",
      password: "sesame",
    });
    await page.client.subscribeAsync("fieldbist/pi-01/boards/b/history");
    await page.hears("history", ({ events }) => events.length > 0);
    await page.client.publishAsync(
      "fieldbist/pi-01/boards/b/command",
      JSON.stringify({ id: identity, action }),
      { qos: 1 },
    );
    return page;
  };
  const viewer = await sendAs("viewer", "pause");
  await sendAs("operator", "test");
  await viewer.hears("reply");
  expect(viewer.on("reply").map(({ value }) => value)).toEqual([{ id: "operator", ok: true }]);
});
