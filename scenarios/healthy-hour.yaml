name: a healthy board raises no alarm in an hour
board: ../boards/rack1-a.yaml
duration: 1h
expect:
  - { event: board.offline, count: 0 }
  - { event: check.error, count: 0 }
  - { health: healthy }
  - { workload: unharmed }
