# An adder with a twin, and a TCAM to choose between them.
id: alu-b
link: { simulated: true }
repair: auto
units:
  alu0: { kind: logic, netlist: adder32.bench, twin: true, tcamEntries: 32, every: 500ms }
