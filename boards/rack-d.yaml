# The demo's board to play with: a unit of each kind, rails, and repairs that wait for approval.
id: rack-d
link: { simulated: true }
repair: approve
maintenance: [{ from: "02:00", to: "02:30" }]
units:
  sram0:
    {
      kind: memory,
      rows: 32,
      wordsPerRow: 4,
      wordBits: 16,
      spareRows: 2,
      spareColumns: 2,
      test: March MD2,
    }
  alu0: { kind: logic, netlist: adder32.bench, twin: true, tcamEntries: 32 }
  fpga0: { kind: fabric, rows: 8, columns: 10, design: counter.blif, diagnoseEvery: 1d }
rails:
  io: { simulated: true }
  power: { pin: 9, active: low }
  reset: { pin: 10, active: high }
  sensors:
    core: { kind: temperature, analog: 0, scale: 100, pauseAbove: 80, cutAbove: 100 }
    vccio: { kind: voltage, analog: 1, pauseBelow: 3.1, pauseAbove: 3.5 }
