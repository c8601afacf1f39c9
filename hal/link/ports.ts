/** Lists serial ports from sysfs. The serialport package's own list needs udevadm. */
import { existsSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";

export interface PortInfo {
  /** Such as /dev/ttyUSB0, which can change at every boot. */
  path: string;
  /** Follows the adapter, unless two adapters share an identity. */
  byId?: string;
  /** Follows the socket that the adapter is plugged into. */
  byPath?: string;
  manufacturer?: string;
  product?: string;
  serialNumber?: string;
}

export function listPorts(root = "/"): PortInfo[] {
  const ttys = join(root, "sys/class/tty");
  const [byId, byPath] = ["by-id", "by-path"].map((kind) => linksIn(root, `/dev/serial/${kind}`));
  return (
    (attempt(() => readdirSync(ttys)) ?? [])
      .filter((name) => existsSync(join(ttys, name, "device")))
      // The kernel lists 8250 ports that have no UART behind them, with type 0.
      .filter((name) => attribute(join(ttys, name), "type") !== "0")
      .sort((a, b) => a.localeCompare(b, "en", { numeric: true }))
      .map((name) => ({
        path: `/dev/${name}`,
        byId: byId.get(name),
        byPath: byPath.get(name),
        ...usbIdentity(realpathSync(join(ttys, name, "device"))),
      }))
  );
}

/** Each device's name, and a link in the folder that leads to it. */
function linksIn(root: string, folder: string): Map<string, string> {
  const names = attempt(() => readdirSync(join(root, folder))) ?? [];
  const targetOf = (name: string): string =>
    attempt(() => realpathSync(join(root, folder, name))) ?? "";
  return new Map(names.map((name) => [basename(targetOf(name)), `${folder}/${name}`]));
}

/** The USB device is one level above an ACM port's interface, and two above a converter's port. */
function usbIdentity(device: string): Omit<PortInfo, "path"> {
  const usb = [dirname(device), dirname(dirname(device))].find((folder) =>
    attribute(folder, "idVendor"),
  );
  if (!usb) return {};
  const [manufacturer, product, serialNumber] = ["manufacturer", "product", "serial"].map((name) =>
    attribute(usb, name),
  );
  return { manufacturer, product, serialNumber };
}

function attribute(folder: string, name: string): string | undefined {
  return attempt(() => readFileSync(join(folder, name), "utf8").trim());
}

function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
