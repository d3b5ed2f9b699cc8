# Prometheus alert rules for adpace. Each replica reports the same gauges, hence `max`.
groups:
  - name: adpace
    rules:
      - alert: AdpaceDown
        expr: absent(adpace_database_up == 1)
        for: 2m
        annotations:
          summary: No replica reaches the database, so no site gets its next deposit.
      - alert: AdpaceErrors
        expr: sum(rate(adpace_request_duration_seconds_count{status="5xx"}[5m])) > 0.1
        for: 5m
        annotations:
          summary: Requests are being turned away. The log has the cause.
      - alert: AdpaceSlow
        expr: >-
          histogram_quantile(0.99, sum by (le) (rate(
          adpace_request_duration_seconds_bucket{route="/sites/{site_id}/frame-complete"}[5m]))) > 1
        for: 10m
        annotations:
          summary: Decisions take more than a second.
      - alert: AdpaceTimersLate
        expr: max(adpace_timer_lag_seconds) > 60
        for: 2m
        annotations:
          summary: Idle sites are not being decided again. Look for a locked budget.
      - alert: AdpaceOutboxLate
        expr: max(adpace_outbox_lag_seconds) > 900
        annotations:
          summary: Decisions are not reaching a receiver or a platform. GET /state says which.
      - alert: AdpaceSitesOverdue
        expr: max(adpace_overdue_sites) > 0
        for: 1h
        annotations:
          summary: A site has gone silent and gets no new money.
      - alert: AdpaceBudgetDamaged
        expr: max by (budget) (adpace_budget_damaged) == 1
        annotations:
          summary: "The stored state of {{ $labels.budget }} cannot be read. Run adpace verify."
      - alert: AdpaceClockAhead
        expr: max by (budget) (adpace_clock_ahead_seconds) > 0
        annotations:
          summary: "{{ $labels.budget }} is ahead of the real time. GET /state says how to set it back."
      - alert: AdpaceOffPace
        expr: max by (budget, pace) (adpace_pace{pace=~"over|under|unknown|stale"}) == 1
        for: 6h
        annotations:
          summary: "The pace of {{ $labels.budget }} is {{ $labels.pace }}. Its page says why."
      # Hourly and daily budgets are judged by the most that a period committed in the last day.
      - alert: AdpaceOffAllowance
        expr: >-
          abs(max by (budget) (max_over_time(adpace_committed_ratio[1d])) - 1) > 0.15
          and max by (budget) (adpace_period_seconds) <= 25 * 3600
        for: 25h
        annotations:
          summary: "{{ $labels.budget }} keeps missing its allowance by more than 15%."
