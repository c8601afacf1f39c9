name: a board that a reset does not wake is power-cycled, and gets its repair back
board: ../boards/rack2-a.yaml
duration: 10m
faults:
  - { at: 3s, unit: sram0, kind: stuck-at, address: 100, bit: 3, value: 1 }
  - { at: 20s, kind: hang, until: power-cycle }
expect:
  - { event: board.recovery, with: { action: reset }, count: 2 }
  - { event: board.recovery, with: { action: power-cycle }, count: 1 }
  - { event: fault.detected, count: 1 }
  - { health: repaired }
