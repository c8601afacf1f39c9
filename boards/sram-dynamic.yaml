# An SRAM whose test is generated for a list of faults. A shorter list gives a shorter test, and a campaign shows what that misses.
id: sram-dynamic
link: { simulated: true }
repair: auto
units:
  sram0:
    kind: memory
    rows: 64
    wordsPerRow: 8
    wordBits: 16
    spareRows: 2
    spareColumns: 2
    faults: [static, dynamic]
    every: 2s
