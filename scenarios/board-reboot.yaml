name: repairs are put back after a reboot and a pulled cable
board: ../boards/rack1-a.yaml
duration: 90s
faults:
  - { at: 5s, unit: sram0, kind: stuck-at, address: 100, bit: 3, value: 1 }
  - { at: 5s, unit: alu0, kind: stuck-at, net: p15_12, value: 0 }
  - { at: 5s, unit: fpga0, kind: stuck-at, row: 2, column: 5, cell: 0, lutBit: 7, value: 1 }
  - { at: 30s, kind: reboot }
  - { at: 50s, kind: unplug }
  - { at: 60s, kind: plug }
expect:
  - { event: fault.detected, count: 3 }
  - { event: repair.verified, count: 3 }
  - { event: board.online, count: 3 }
  - { health: repaired }
