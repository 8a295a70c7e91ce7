groups:
  - name: shiftloom
    rules:
      - alert: ShiftloomDown
        expr: max by (namespace) (up{job="shiftloom"}) == 0 or absent(up{job="shiftloom"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No worker answers.
          action: Read the workers' logs and restart them. Events on Kafka wait, and are taken up on return.

      - alert: ShiftloomScheduleStale
        expr: max by (namespace, site) (shiftloom_site_pending_seconds) > 300
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.site }} has an event over 5 minutes old that its schedule does not reflect."
          action: If solves are failing, start there. Otherwise add solver processes or workers.

      - alert: ShiftloomSolvesFailing
        expr: max by (namespace, site) (shiftloom_site_failing_plans) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "A week of {{ $labels.site }} cannot be solved, and keeps its last good schedule."
          action: Read the cause among the site's warnings on the board, and correct the input that it names.

      - alert: ShiftloomSolverCrashing
        expr: sum by (namespace) (increase(shiftloom_solver_restarts_total[15m])) > 2
        labels: {severity: warning}
        annotations:
          summary: Solver processes keep crashing or hanging.
          action: Look for out-of-memory kills, then raise the memory limit or lower SHIFTLOOM_SOLVER_PROCESSES.

      - alert: ShiftloomConsumerLag
        expr: sum by (namespace) (shiftloom_consumer_lag) > 5000
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Over 5,000 Kafka messages have been unread for 10 minutes.
          action: Check /readyz on each worker. If all are ready, add workers, up to one for each partition.

      - alert: ShiftloomUpdatesSlow
        expr: histogram_quantile(0.95, sum by (namespace, le) (rate(shiftloom_event_to_update_seconds_bucket[10m]))) > 30
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: More than one event in twenty takes over 30 seconds to reach the schedule.
          action: If the solve queue is long, add solver processes or workers. If it is not, check for CPU throttling.

      - alert: ShiftloomDeadLetters
        expr: sum by (namespace) (increase(shiftloom_dead_letters_total[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: Events were rejected in the last 15 minutes.
          action: Read the reasons with `shiftloom dead-letters list`, correct the producer, and replay them.

      - alert: ShiftloomRecordsExpired
        # A worker finds this out as it starts, perhaps before its first scrape, so the rule looks at more than increases.
        expr: >-
          sum by (namespace, topic) (
            increase(shiftloom_expired_records_total[1h]) > 0
            or shiftloom_expired_records_total > 0 and on (namespace, instance) time() - process_start_time_seconds < 3600
          )
        labels: {severity: critical}
        annotations:
          summary: Records of {{ $labels.topic }} expired before they were read, so schedules may lack events.
          action: The worker's log has the partition and the offsets. Have the producer send them again, and raise the topic's retention.

      - alert: ShiftloomEventsWaiting
        expr: max by (namespace, site) (shiftloom_site_waiting_events) > 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "Events for {{ $labels.site }} have waited an hour for a site, employee or activity."
          action: The board's Waiting list names what is missing. Send it, or correct the id at the producer.

      - alert: ShiftloomWebhooksFailing
        expr: sum by (namespace) (increase(shiftloom_webhook_failures_total[15m])) > 0
        for: 20m
        labels: {severity: warning}
        annotations:
          summary: Webhook deliveries keep failing.
          action: Check that the receiver is up and has the same secret. Deliveries are retried in order.

      - alert: ShiftloomRegistryAway
        expr: sum by (namespace) (increase(shiftloom_registry_failures_total[2m])) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Records are waiting for the schema registry, so schedules lack their events.
          action: Run `shiftloom doctor`. The records are read as soon as the registry answers.

      - alert: ShiftloomCoverageLow
        expr: min by (namespace, site) (shiftloom_site_coverage_ratio) < 0.9
        for: 30m
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.site }} covers under 90% of its demand."
          action: Tell the site's planner. On the board, "Why?" beside a shortfall says who could cover it.

      - alert: ShiftloomGapWide
        expr: max by (namespace, site) (shiftloom_site_gap_ratio) > 0.1
        for: 1h
        labels: {severity: info}
        annotations:
          summary: "The schedule of {{ $labels.site }} may cost over 10% more than the best."
          action: For a draft, raise SHIFTLOOM_SOLVE_SECONDS. In a released week this is the price of stability.
