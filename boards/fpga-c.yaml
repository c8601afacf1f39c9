# A counter on a fabric, with the tester roving beside it.
id: fpga-c
link: { simulated: true }
repair: auto
units:
  fpga0: { kind: fabric, rows: 8, columns: 10, design: counter.blif, every: 1s }
