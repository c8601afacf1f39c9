// Runs a protected design, and is the far end of its engine's UART. model.ts is the other side.
//
//   model paced            runs by itself: at full speed while the line is busy, and slowly otherwise
//   model stepped          runs only as far as each message takes it, so that a run repeats exactly
//   model terminal PATH    runs no design; see terminal.h
//
// Each message is a letter, a 32-bit length and a payload. It ends when its input does.
#include <poll.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <string>

#include "Model.h"
#include "terminal.h"

namespace {

constexpr int CLOCKS_PER_BIT = 4;
constexpr int CLOCKS_PER_BYTE = 10 * CLOCKS_PER_BIT;
// A reply begins within a few clocks of its request's end.
constexpr int QUIET_CLOCKS = CLOCKS_PER_BYTE;
constexpr int START_CLOCKS = 64;
// The longest that a divided clock may take to rise.
constexpr int MAX_CYCLES_PER_CLOCK = 1 << 22;
// Replies go out in pieces, so that the host can work while the design does.
constexpr size_t FLUSH_BYTES = 256;
// With nothing on the line, the design gets about a fiftieth of a core.
constexpr int IDLE_WAIT_MS = 20;
constexpr auto IDLE_RUN = std::chrono::microseconds(400);
constexpr size_t HEADER_BYTES = 5;

void send(char kind, const std::string& payload) {
  const uint32_t length = payload.size();
  std::string message(1, kind);
  message.append(reinterpret_cast<const char*>(&length), sizeof length);
  message += payload;
  if (!writeAll(STDOUT_FILENO, message.data(), message.size())) _exit(0);
}

class Bench {
 public:
  void start() {
    model.rx = 1;
    model.starting = 1;
    model.eval();
    run(START_CLOCKS / 2);
    model.starting = 0;
    run(START_CLOCKS / 2);
    if (!hasClock) {
      std::fputs("The engine's clock does not run.\n", stderr);
      _exit(1);
    }
  }

  void run(uint32_t clocks) {
    for (uint32_t i = 0; i < clocks; i++) clock();
  }

  void transmit(const std::string& bytes) {
    for (const unsigned char byte : bytes) {
      const unsigned frame = 0x200 | byte << 1;
      for (int bit = 0; bit < 10; bit++) {
        model.rx = frame >> bit & 1;
        run(CLOCKS_PER_BIT);
      }
      if (received.size() >= FLUSH_BYTES) flush();
    }
    quietClocks = 0;
  }

  // A broken engine may never fall silent, so this gives up after a few replies' time.
  void finishReply() {
    for (int i = 0; i < 32 * CLOCKS_PER_BYTE && quietClocks < QUIET_CLOCKS; i++) clock();
    flush();
  }

  void runIdle() {
    const auto end = std::chrono::steady_clock::now() + IDLE_RUN;
    while (std::chrono::steady_clock::now() < end) run(16);
    flush();
  }

  // The switches have a clock of their own, so the design's logic depends on no input that changes.
  void setFault(uint32_t index, bool isOn) {
    model.fault_index = index;
    model.fault_on = isOn;
    model.eval();
    model.fault_clock = 1;
    model.eval();
    model.fault_clock = 0;
    model.eval();
  }

 private:
  // One clock of the engine, which may be several of the bench.
  void clock() {
    const int limit = hasClock ? MAX_CYCLES_PER_CLOCK : 1;
    const auto before = model.engine_phase;
    for (int cycle = 0; cycle < limit && model.engine_phase == before; cycle++) {
      model.clock = 1;
      model.eval();
      model.clock = 0;
      model.eval();
    }
    hasClock = model.engine_phase != before;
    listen();
  }

  void listen() {
    quietClocks++;
    if (frameClock < 0 && model.tx) return;
    quietClocks = 0;
    frameClock++;
    if (frameClock % CLOCKS_PER_BIT != CLOCKS_PER_BIT / 2) return;
    frameBits = frameBits >> 1 | model.tx << 9;
    if (frameClock / CLOCKS_PER_BIT < 9) return;
    if (model.tx) received.push_back(static_cast<char>(frameBits >> 1));
    frameClock = -1;
  }

  void flush() {
    if (!received.empty()) send('B', received);
    received.clear();
  }

  Model model;
  std::string received;
  bool hasClock = true;
  int frameClock = -1;
  unsigned frameBits = 0;
  int64_t quietClocks = 0;
};

uint32_t numberAt(const std::string& bytes, size_t offset) {
  uint32_t number;
  std::memcpy(&number, bytes.data() + offset, sizeof number);
  return number;
}

void obey(Bench& bench, char kind, const std::string& payload) {
  if (kind == 'B') bench.transmit(payload);
  if (kind == 'F') bench.setFault(numberAt(payload, 0), numberAt(payload, 4));
  if (kind == 'R') bench.run(numberAt(payload, 0));
  if (kind == 'S') {
    bench.finishReply();
    send('S', "");
  }
}

bool hasInput(int waitMs) {
  pollfd input = {STDIN_FILENO, POLLIN, 0};
  return poll(&input, 1, waitMs) > 0;
}

int simulate(bool isPaced) {
  static Bench bench;
  bench.start();
  std::string inbox;
  char chunk[65536];
  for (;;) {
    if (isPaced && !hasInput(0)) {
      bench.finishReply();
      while (!hasInput(IDLE_WAIT_MS)) bench.runIdle();
    }
    const ssize_t count = read(STDIN_FILENO, chunk, sizeof chunk);
    if (count <= 0) return 0;
    inbox.append(chunk, count);
    while (inbox.size() >= HEADER_BYTES && inbox.size() >= HEADER_BYTES + numberAt(inbox, 1)) {
      const uint32_t length = numberAt(inbox, 1);
      obey(bench, inbox[0], inbox.substr(HEADER_BYTES, length));
      inbox.erase(0, HEADER_BYTES + length);
    }
  }
}

}  // namespace

int main(int argc, char** argv) {
  // A Ctrl-C reaches the parent too, which then ends this program in good order.
  std::signal(SIGINT, SIG_IGN);
  std::signal(SIGPIPE, SIG_IGN);
  const std::string mode = argc > 1 ? argv[1] : "";
  if (mode == "terminal" && argc == 3) return relayTerminal(argv[2]);
  return simulate(mode == "paced");
}
