# A budget that runs in seconds, for the pretend platform and the bridge beside this file.
budget:
  id: loop
  amount: 7200
  per: hour
  currency: EUR
  delivery_url: http://127.0.0.1:8002/decisions

sites:
  - id: shoes
    actions:
      - {investment: 3, configuration: {bid: 0.5}, expected_duration_seconds: 6, expected_revenue: 17}
      - {investment: 6, configuration: {bid: 1.0}, expected_duration_seconds: 6, expected_revenue: 24}
      - {investment: 12, configuration: {bid: 2.0}, expected_duration_seconds: 6, expected_revenue: 34}
  - id: hats
    actions:
      - {investment: 2, configuration: {bid: 0.5}, expected_duration_seconds: 4, expected_revenue: 7}
      - {investment: 4, configuration: {bid: 1.0}, expected_duration_seconds: 4, expected_revenue: 10}
      - {investment: 8, configuration: {bid: 2.0}, expected_duration_seconds: 4, expected_revenue: 14}
