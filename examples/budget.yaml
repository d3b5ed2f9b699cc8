# A budget and its sites, for `adpace apply`. The figures are made up.
budget:
  id: shop
  amount: 6000
  per: month
  currency: EUR
  timezone: Europe/Berlin

sites:
  - id: search-brand
    name: Search, brand terms
    actions:
      - {investment: 60, configuration: {max_cpc: 0.5}, expected_duration_seconds: 86400, expected_revenue: 360}
      - {investment: 120, configuration: {max_cpc: 0.8}, expected_duration_seconds: 86400, expected_revenue: 540}
      - {investment: 180, configuration: {max_cpc: 1.1}, expected_duration_seconds: 86400, expected_revenue: 630}
  - id: social-retargeting
    name: Social, retargeting
    max_daily_spend: 150
    actions:
      - {investment: 40, expected_duration_seconds: 86400, expected_revenue: 170}
      - {investment: 80, expected_duration_seconds: 86400, expected_revenue: 270}
      - {investment: 140, expected_duration_seconds: 86400, expected_revenue: 370}
