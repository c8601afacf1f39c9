/** Plays an Uno running StandardFirmata, from the protocol's own description, on a serial port. */
import { afterEach } from "@jest/globals";
import { serialLink } from "../../hal/link/serial.js";
import { range } from "./files.js";

const [START_SYSEX, END_SYSEX, OUTPUT, ANALOG] = [0xf0, 0xf7, 1, 2];
const ARGUMENTS = { 0x90: 2, 0xc0: 1, 0xd0: 1, 0xe0: 2, 0xf4: 2, 0xf5: 2, 0xf9: 0 };

const peers = [];
afterEach(() => Promise.all(peers.splice(0).map((peer) => peer.close())));

export class FirmataPeer {
  modes = range(20).map((pin) => (pin < 14 ? OUTPUT : ANALOG));
  levels = Array(20).fill(0);
  /** Every change of an output's level, as [pin, level]. */
  edges = [];
  analog = Array(6).fill(0);
  reporting = new Set();
  silent = false;
  version = [2, 5];
  onEdge;

  static async on(path) {
    const peer = new FirmataPeer();
    const connection = await serialLink(path, 57_600).open();
    const message = [];
    connection.bytes$.subscribe((bytes) => bytes.forEach((byte) => peer.take(message, byte)));
    peer.send = (...bytes) => peer.silent || connection.write(Uint8Array.from(bytes));
    const sampling = setInterval(
      () =>
        peer.reporting.forEach((n) =>
          peer.send(0xe0 | n, peer.analog[n] & 0x7f, peer.analog[n] >> 7),
        ),
      50,
    );
    peer.close = () => (clearInterval(sampling), connection.close());
    peers.push(peer);
    return peer;
  }

  /** As after a brown-out: every output goes low, and the firmware announces itself. */
  restart() {
    range(14).forEach((pin) => this.set(pin, 0));
    this.reporting.clear();
    this.send(0xf9, ...this.version);
    this.sysex(0x79);
  }

  take(message, byte) {
    if (byte & 0x80 && byte !== END_SYSEX) message.length = 0;
    message.push(byte);
    const command = message[0] < 0xf0 ? message[0] & 0xf0 : message[0];
    const whole =
      command === START_SYSEX ? byte === END_SYSEX : message.length === 1 + ARGUMENTS[command];
    if (whole && !this.silent) this.obey(command, message[0] & 15, message.splice(0).slice(1));
  }

  obey(command, channel, [a, b]) {
    if (command === 0xf9) this.send(0xf9, ...this.version);
    if (command === 0xf4) this.modes[a] = b;
    if (command === 0xf5) this.set(a, b);
    if (command === 0x90)
      range(8).forEach((bit) => this.set(8 * channel + bit, ((a | (b << 7)) >> bit) & 1));
    if (command === 0xc0) this.reporting.add(channel);
    if (command === START_SYSEX) this.sysex(a);
  }

  sysex(query) {
    const reply = (...bytes) => this.send(START_SYSEX, ...bytes, END_SYSEX);
    const capabilities = (pin) => [
      ...(pin < 2 ? [] : [0, 1, OUTPUT, 1]),
      ...(pin < 14 ? [] : [ANALOG, 10]),
      127,
    ];
    if (query === 0x79) reply(0x79, ...this.version, 0x50, 0);
    if (query === 0x6b) reply(0x6c, ...range(20).flatMap(capabilities));
    if (query === 0x69) reply(0x6a, ...range(20).map((pin) => (pin < 14 ? 127 : pin - 14)));
  }

  set(pin, level) {
    if (this.modes[pin] !== OUTPUT || this.levels[pin] === level) return;
    this.levels[pin] = level;
    this.edges.push([pin, level]);
    this.onEdge?.(pin, level);
  }
}
