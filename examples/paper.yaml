# The example in Huang's paper (arXiv:1403.5768), with an hour as its unit of time.
# Site n spends a deposit p at the bid m in n*p/m hours, and earns n*sqrt(p/m)*m^0.2 from it.
budget:
  id: paper
  amount: 0.2
  per: hour
  hard_cap: false  # each deposit is larger than an hour's amount
  policy: {name: ai, v: 20}

sites:
  - id: paper-site-1
    actions:
      - {investment: 0, freeze_seconds: 18000}
      - {investment: 5, freeze_seconds: 0, configuration: {m: 0.1}, expected_duration_seconds: 180000, expected_revenue: 4.461542}
      - {investment: 5, freeze_seconds: 0, configuration: {m: 0.2}, expected_duration_seconds: 90000, expected_revenue: 3.623898}
      - {investment: 5, freeze_seconds: 18000, configuration: {m: 0.1}, expected_duration_seconds: 180000, expected_revenue: 4.461542}
      - {investment: 5, freeze_seconds: 18000, configuration: {m: 0.2}, expected_duration_seconds: 90000, expected_revenue: 3.623898}
      - {investment: 10, freeze_seconds: 0, configuration: {m: 0.1}, expected_duration_seconds: 360000, expected_revenue: 6.309573}
      - {investment: 10, freeze_seconds: 0, configuration: {m: 0.2}, expected_duration_seconds: 180000, expected_revenue: 5.124966}
      - {investment: 10, freeze_seconds: 18000, configuration: {m: 0.1}, expected_duration_seconds: 360000, expected_revenue: 6.309573}
      - {investment: 10, freeze_seconds: 18000, configuration: {m: 0.2}, expected_duration_seconds: 180000, expected_revenue: 5.124966}
  - id: paper-site-2
    actions:
      - {investment: 0, freeze_seconds: 18000}
      - {investment: 5, freeze_seconds: 0, configuration: {m: 0.1}, expected_duration_seconds: 360000, expected_revenue: 8.923084}
      - {investment: 5, freeze_seconds: 0, configuration: {m: 0.2}, expected_duration_seconds: 180000, expected_revenue: 7.247797}
      - {investment: 5, freeze_seconds: 18000, configuration: {m: 0.1}, expected_duration_seconds: 360000, expected_revenue: 8.923084}
      - {investment: 5, freeze_seconds: 18000, configuration: {m: 0.2}, expected_duration_seconds: 180000, expected_revenue: 7.247797}
      - {investment: 10, freeze_seconds: 0, configuration: {m: 0.1}, expected_duration_seconds: 720000, expected_revenue: 12.619147}
      - {investment: 10, freeze_seconds: 0, configuration: {m: 0.2}, expected_duration_seconds: 360000, expected_revenue: 10.249932}
      - {investment: 10, freeze_seconds: 18000, configuration: {m: 0.1}, expected_duration_seconds: 720000, expected_revenue: 12.619147}
      - {investment: 10, freeze_seconds: 18000, configuration: {m: 0.2}, expected_duration_seconds: 360000, expected_revenue: 10.249932}
