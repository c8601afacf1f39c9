# Example alerts. They take the scrape job to be called fieldbist.
groups:
  - name: fieldbist
    rules:
      - alert: FieldbistBoardFailed
        # An automatic repair ends well within the wait.
        expr: fieldbist_board_health{health="failed"} == 1
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.board }} on {{ $labels.host }} has a fault that is not repaired."

      - alert: FieldbistRepairWaiting
        expr: fieldbist_unit_fault{stage="proposed"} == 1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "A repair of {{ $labels.board }}/{{ $labels.unit }} waits for approval or a window."

      - alert: FieldbistBoardDegraded
        expr: fieldbist_board_health{health="degraded"} == 1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.board }} on {{ $labels.host }} is degraded."

      - alert: FieldbistBoardUnguarded
        expr: fieldbist_board_unguarded == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "A sensor that guards {{ $labels.board }} on {{ $labels.host }} cannot be read, or cannot cut its power."

      - alert: FieldbistReserveSpent
        expr: fieldbist_unit_reserve_left{reserve!="tcamEntries"} == 0
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.board }}/{{ $labels.unit }} has no {{ $labels.reserve }} left."

      - alert: FieldbistBoardOffline
        # A host that is away raises one alert, and not one for each board.
        expr: fieldbist_board_online == 0 and on (instance, host) fieldbist_host_online == 1
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.board }} on {{ $labels.host }} is not being tested: it is offline."

      - alert: FieldbistUnitUntested
        # Raise these waits for units that are tested seldom, or only in a window.
        # To leave out those that are tested on request, add
        # "unless on (host, board, unit) fieldbist_unit_on_request".
        expr: >-
          (
            fieldbist_unit_health{health="unknown"} == 1
            or on (host, board, unit) time() - fieldbist_unit_last_passed_timestamp_seconds > 3600
          )
          and on (host, board) fieldbist_board_online == 1
          unless on (host, board, unit) fieldbist_unit_fault
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.board }}/{{ $labels.unit }} is going without a verdict."

      - alert: FieldbistHostOffline
        expr: fieldbist_host_online == 0 and on (instance) fieldbist_broker_connected == 1
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "Host {{ $labels.host }} is offline."

      - alert: FieldbistJournalNotWritten
        expr: fieldbist_host_journal_ok == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "Host {{ $labels.host }} cannot write its journal."

      - alert: FieldbistBlind
        expr: up{job="fieldbist"} == 0 or fieldbist_broker_connected == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} does not answer, or has lost its broker."
