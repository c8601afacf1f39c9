import { execFileSync } from "node:child_process";
import { chmodSync, chownSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "@jest/globals";
import { accessRemedy } from "../../../hal/access/device-access.js";
import { withUsbRemedy } from "../../../hal/loader/usb-remedy.js";
import { folderWith, root } from "../../support/files.js";

const asRoot = process.getuid() === 0 ? test : test.skip;
const gidOf = (group) => Number(String(execFileSync("getent", ["group", group])).split(":")[2]);

function deviceAt(path, gid, mode) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, "");
  chownSync(path, 1, gid);
  chmodSync(path, mode);
}

asRoot.each(["dialout", "plugdev"])("a device of %s names that group, through a link", (group) => {
  const path = folderWith();
  deviceAt(path("ttyUSB0"), gidOf(group), 0o660);
  symlinkSync(path("ttyUSB0"), path("by-id"));
  expect(accessRemedy(path("by-id"))).toMatch(`Add the user to the ${group} group`);
});

asRoot("nobody is told to join root, nor a group that may not write", () => {
  const path = folderWith();
  deviceAt(path("roots"), 0, 0o660);
  deviceAt(path("read-only"), gidOf("plugdev"), 0o644);
  expect(accessRemedy(path("roots"))).toMatch(/group root and the mode 0660. Add a udev rule/);
  expect(accessRemedy(path("read-only"))).toMatch(/plugdev and the mode 0644. Add a udev rule/);
});

asRoot("of the USB devices, those that are forbidden are named, and no hub", () => {
  const path = folderWith();
  const devices = [
    { devnum: 1, bDeviceClass: "09", product: "Hub", mode: 0o664 },
    { devnum: 2, bDeviceClass: "00", product: "Open", mode: 0o666 },
    { devnum: 3, bDeviceClass: "00", product: "Dual RS232", mode: 0o664 },
  ];
  for (const { mode, ...device } of devices) {
    const folder = path(`sys/bus/usb/devices/1-${device.devnum}`);
    mkdirSync(folder, { recursive: true });
    const attributes = { ...device, busnum: 1, idVendor: "0403", idProduct: "6010" };
    for (const [name, value] of Object.entries(attributes))
      writeFileSync(join(folder, name), `${value}\n`);
    deviceAt(path(`dev/bus/usb/001/00${device.devnum}`), gidOf("plugdev"), mode);
  }
  chmodSync(path(), 0o755);
  const script = `
    const { usbAccessRemedies } = await import(process.argv[1]);
    process.setgroups([]);
    process.setgid(65534);
    process.setuid(65534);
    console.log(JSON.stringify(usbAccessRemedies(".")));`;
  const module = join(root, "dist/hal/access/device-access.js");
  const args = ["--input-type=module", "--eval", script, module];
  expect(JSON.parse(String(execFileSync(process.execPath, args, { cwd: path() })))).toEqual([
    expect.stringMatching(/^USB device 0403:6010 Dual RS232 may not .* the plugdev group/),
  ]);
});

test("a loader that cannot open its programmer gets that device's remedy, and no other failure does", () => {
  const remedies = () => ["USB device 046d:c31c Keyboard.", "USB device 0403:6010 Dual RS232."];
  const told = (message) => withUsbRemedy(new Error(message), remedies).message;
  expect(told("Can't find iCE FTDI USB device.")).toBe(
    "Can't find iCE FTDI USB device. USB device 0403:6010 Dual RS232.",
  );
  expect(told("cdone: low")).toBe("cdone: low");
});
