name: the design moves off a block that fails under it
board: ../boards/fpga-c.yaml
duration: 60s
faults:
  - { at: 9s, unit: fpga0, kind: stuck-at, row: 2, column: 5, cell: 0, lutBit: 7, value: 1 }
expect:
  - { event: fault.diagnosed, suspect: { row: 2, column: 5 } }
  - { event: repair.verified, within: 10s, count: 1 }
  - { workload: recovered }
