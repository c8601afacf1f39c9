/**
 * Says how to get the use of a device. Its group is looked up, because udev rules move devices:
 * Debian's for openFPGALoader give serial ports and GPIO chips to `plugdev`.
 */
import { accessSync, constants, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";

const GROUP_READS_AND_WRITES = 0o060;
const ROOT_GROUP = 0;
const USB_HUB_CLASS = "09";

/** Whether the device is there, and this process may not both read and write it. */
export function isForbidden(path: string): boolean {
  try {
    accessSync(path, constants.R_OK | constants.W_OK);
    return false;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    return code === "EACCES" || code === "EPERM";
  }
}

/** The remedy, in whole sentences, for a device that this user may not open. */
export function accessRemedy(path: string): string {
  let device: { gid: number; mode: number };
  try {
    device = statSync(path);
  } catch {
    return "Check the permissions of the folders above it.";
  }
  const group = groupName(device.gid);
  const groupMayUse = (device.mode & GROUP_READS_AND_WRITES) === GROUP_READS_AND_WRITES;
  if (!groupMayUse || device.gid === ROOT_GROUP) {
    const mode = (device.mode & 0o777).toString(8).padStart(4, "0");
    return `It has the group ${group} and the mode ${mode}. Add a udev rule that gives it a group of this user's, and the mode 0660.`;
  }
  if (process.getgroups?.().includes(device.gid)) {
    return `The user is in its ${group} group already, so check what the service or the container allows.`;
  }
  return `Add the user to the ${group} group, and then log in again or restart the service.`;
}

/**
 * For a loader that could not open its programmer: each USB device that this user may not open,
 * with its remedy. Hubs are left out.
 */
export function usbAccessRemedies(root = "/"): string[] {
  const devices = join(root, "sys/bus/usb/devices");
  const remedies: string[] = [];
  for (const name of namesIn(devices)) {
    const attribute = (file: string): string => textOf(join(devices, name, file)).trim();
    if (attribute("devnum") === "" || attribute("bDeviceClass") === USB_HUB_CLASS) continue;
    const bus = attribute("busnum").padStart(3, "0");
    const path = join(root, "dev/bus/usb", bus, attribute("devnum").padStart(3, "0"));
    if (!isForbidden(path)) continue;
    const id = `${attribute("idVendor")}:${attribute("idProduct")}`;
    const device = `USB device ${id} ${attribute("product")}`.trim();
    remedies.push(`${device} may not be opened by this user. ${accessRemedy(path)}`);
  }
  return remedies;
}

/** A group with no name here, as in a container, goes by its number. */
export function groupName(gid: number): string {
  for (const line of textOf("/etc/group").split("\n")) {
    const fields = line.split(":");
    if (fields[2] === String(gid)) return fields[0];
  }
  return String(gid);
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

function textOf(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}
