# For promtool: each alert stays quiet on what is normal, and fires on its fault.
rule_files: [../../helm/shiftloom/files/alerts.yaml]

tests:
  - name: one worker of two may be down, but not both
    interval: 1m
    input_series:
      - {series: 'up{job="shiftloom", instance="a"}', values: 0x20}
      - {series: 'up{job="shiftloom", instance="b"}', values: 1x9 0x10}
    promql_expr_test:
      - {expr: &firing 'count by (alertname, site) (ALERTS{alertstate="firing"})', eval_time: 11m, exp_samples: []}
      - {expr: *firing, eval_time: 13m, exp_samples: [{labels: '{alertname="ShiftloomDown"}', value: 1}]}

  - name: no target at all is down too
    interval: 1m
    promql_expr_test:
      - {expr: *firing, eval_time: 3m, exp_samples: [{labels: '{alertname="ShiftloomDown"}', value: 1}]}

  - name: a stale site is named once, even while two workers report it
    interval: 1m
    input_series:
      - &up {series: 'up{job="shiftloom"}', values: 1x120}
      - {series: 'shiftloom_site_pending_seconds{site="mitte", instance="a"}', values: 0+60x20}
      - {series: 'shiftloom_site_pending_seconds{site="mitte", instance="b"}', values: 0+60x20}
      - {series: 'shiftloom_site_pending_seconds{site="nord", instance="a"}', values: 20x20}
    promql_expr_test:
      - {expr: *firing, eval_time: 7m, exp_samples: []}
    alert_rule_test:
      - alertname: ShiftloomScheduleStale
        eval_time: 9m
        exp_alerts:
          - exp_labels: {site: mitte, severity: critical}
            exp_annotations:
              summary: mitte has an event over 5 minutes old that its schedule does not reflect.
              action: If solves are failing, start there. Otherwise add solver processes or workers.

  - name: a failure that a retry mends is no alert
    interval: 1m
    input_series:
      - *up
      - {series: 'shiftloom_site_failing_plans{site="mitte"}', values: 1x20}
      - {series: 'shiftloom_site_failing_plans{site="nord"}', values: 1x2 0x17}
    promql_expr_test:
      - {expr: *firing, eval_time: 4m, exp_samples: []}
      - {expr: *firing, eval_time: 6m, exp_samples: [{labels: '{alertname="ShiftloomSolvesFailing", site="mitte"}', value: 1}]}

  - name: one crash is borne, a run of them is not
    interval: 1m
    input_series:
      - *up
      - {series: 'shiftloom_solver_restarts_total', values: 0x4 1x24 2+1x10}
    promql_expr_test:
      - {expr: *firing, eval_time: 25m, exp_samples: []}
      - {expr: *firing, eval_time: 35m, exp_samples: [{labels: '{alertname="ShiftloomSolverCrashing"}', value: 1}]}

  - name: a burst of lag is borne, and workers' lags add up
    interval: 1m
    input_series:
      - *up
      - {series: 'shiftloom_consumer_lag{instance="a"}', values: 9000x5 0x9 3000x20}
      - {series: 'shiftloom_consumer_lag{instance="b"}', values: 3000x40}
    promql_expr_test:
      - {expr: *firing, eval_time: 20m, exp_samples: []}
      - {expr: *firing, eval_time: 28m, exp_samples: [{labels: '{alertname="ShiftloomConsumerLag"}', value: 1}]}

  - name: updates turn from quick to slow
    interval: 1m
    input_series:
      - *up
      - {series: 'shiftloom_event_to_update_seconds_bucket{le="1"}', values: 0+10x30 300x30}
      - {series: 'shiftloom_event_to_update_seconds_bucket{le="30"}', values: 0+10x30 300x30}
      - {series: 'shiftloom_event_to_update_seconds_bucket{le="60"}', values: 0+10x60}
      - {series: 'shiftloom_event_to_update_seconds_bucket{le="+Inf"}', values: 0+10x60}
    promql_expr_test:
      - {expr: *firing, eval_time: 40m, exp_samples: []}
      - {expr: *firing, eval_time: 55m, exp_samples: [{labels: '{alertname="ShiftloomUpdatesSlow"}', value: 1}]}

  - name: a restart that resets the counter is no dead letter
    interval: 1m
    input_series:
      - *up
      - {series: 'shiftloom_dead_letters_total', values: 7x9 0x19 1x10}
    promql_expr_test:
      - {expr: *firing, eval_time: 20m, exp_samples: []}
      - {expr: *firing, eval_time: 32m, exp_samples: [{labels: '{alertname="ShiftloomDeadLetters"}', value: 1}]}

  - name: expired records show even if the first scrape has them already
    interval: 1m
    input_series:
      - *up
      - {series: 'process_start_time_seconds{instance="a"}', values: 0x90}
      - {series: 'shiftloom_expired_records_total{instance="a", topic="punches"}', values: 20x90}
      - {series: 'shiftloom_expired_records_total{instance="a", topic="forecasts"}', values: 0x75 5x15}
    promql_expr_test:
      - {expr: *firing, eval_time: 5m, exp_samples: [{labels: '{alertname="ShiftloomRecordsExpired"}', value: 1}]}
      - {expr: *firing, eval_time: 70m, exp_samples: []}
      - {expr: *firing, eval_time: 80m, exp_samples: [{labels: '{alertname="ShiftloomRecordsExpired"}', value: 1}]}

  - name: events may wait a while
    interval: 1m
    input_series:
      - *up
      - {series: 'shiftloom_site_waiting_events{site="mitte"}', values: 3x90}
      - {series: 'shiftloom_site_waiting_events{site="nord"}', values: 3x30 0x59}
    promql_expr_test:
      - {expr: *firing, eval_time: 59m, exp_samples: []}
      - {expr: *firing, eval_time: 62m, exp_samples: [{labels: '{alertname="ShiftloomEventsWaiting", site="mitte"}', value: 1}]}

  - name: one failed delivery is borne, and one every ten minutes is not
    interval: 1m
    input_series:
      - *up
      - {series: 'shiftloom_webhook_failures_total', values: 0x4 1x39 2x9 3x9 4x9 5x9}
    promql_expr_test:
      - {expr: *firing, eval_time: 25m, exp_samples: []}
      - {expr: *firing, eval_time: 70m, exp_samples: [{labels: '{alertname="ShiftloomWebhooksFailing"}', value: 1}]}

  - name: a registry that stays away
    interval: 1m
    input_series:
      - *up
      - {series: 'shiftloom_registry_failures_total', values: 0x4 3x9 9+6x10}
    promql_expr_test:
      - {expr: *firing, eval_time: 12m, exp_samples: []}
      - {expr: *firing, eval_time: 22m, exp_samples: [{labels: '{alertname="ShiftloomRegistryAway"}', value: 1}]}

  - name: low coverage
    interval: 1m
    input_series:
      - *up
      - {series: 'shiftloom_site_coverage_ratio{site="mitte"}', values: 0.8x40}
      - {series: 'shiftloom_site_coverage_ratio{site="nord"}', values: 0.95x40}
    promql_expr_test:
      - {expr: *firing, eval_time: 29m, exp_samples: []}
      - {expr: *firing, eval_time: 32m, exp_samples: [{labels: '{alertname="ShiftloomCoverageLow", site="mitte"}', value: 1}]}

  - name: a wide gap
    interval: 1m
    input_series:
      - *up
      - {series: 'shiftloom_site_gap_ratio{site="mitte"}', values: 0.2x70}
      - {series: 'shiftloom_site_gap_ratio{site="nord"}', values: 0.01x70}
    promql_expr_test:
      - {expr: *firing, eval_time: 59m, exp_samples: []}
      - {expr: *firing, eval_time: 62m, exp_samples: [{labels: '{alertname="ShiftloomGapWide", site="mitte"}', value: 1}]}
