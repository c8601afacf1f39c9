name: the fifth fault finds four spares used, and the unit is quarantined
board: ../boards/sram-a.yaml
duration: 60s
faults:
  - { at: 5s, unit: sram0, kind: stuck-at, address: 0, bit: 0, value: 1 }
  - { at: 15s, unit: sram0, kind: stuck-at, address: 9, bit: 1, value: 0 }
  - { at: 25s, unit: sram0, kind: stuck-at, address: 18, bit: 2, value: 1 }
  - { at: 35s, unit: sram0, kind: stuck-at, address: 27, bit: 3, value: 0 }
  - { at: 45s, unit: sram0, kind: stuck-at, address: 36, bit: 4, value: 1 }
expect:
  - { event: repair.verified, count: 4 }
  - { event: unit.quarantined, count: 1 }
  - { health: failed }
