/** Loaders say of a programmer that they may not open only that it is missing or will not open. */
import { usbAccessRemedies } from "../access/device-access.js";

/** In the words of iceprog, libftdi and openFPGALoader. */
const NOT_OPENED = /can't find .*USB device|unable to open|usb_open|JTAG init failed/i;
const FTDI = " 0403:";
const MOST_NAMED = 3;

/** Adds the USB devices that this user may not open: FTDI's, as most programmers are, if there are any. */
export function withUsbRemedy(failure: Error, findRemedies = usbAccessRemedies): Error {
  const remedies = NOT_OPENED.test(failure.message) ? findRemedies() : [];
  if (remedies.length === 0) return failure;
  const ftdi = remedies.filter((remedy) => remedy.includes(FTDI));
  const named = (ftdi.length > 0 ? ftdi : remedies).slice(0, MOST_NAMED);
  return new Error([failure.message, ...named].join(" "), { cause: failure });
}
