SELECT pg_catalog.set_config('search_path', '', false);
CREATE TABLE public.accounts (
    platform text NOT NULL COLLATE pg_catalog."C",
    id text NOT NULL COLLATE pg_catalog."C",
    facts text NOT NULL,
    polling text NOT NULL,
    due_at bigint,
    busy_until bigint NOT NULL,
    quiet_until bigint NOT NULL
);
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.budgets (
    id text NOT NULL COLLATE pg_catalog."C",
    state text NOT NULL,
    entries bigint NOT NULL,
    delivery_url text,
    delivery_secret text,
    CONSTRAINT delivery_signed CHECK (((delivery_url IS NULL) = (delivery_secret IS NULL)))
);
CREATE TABLE public.frames (
    budget_id text NOT NULL COLLATE pg_catalog."C",
    site_id text NOT NULL COLLATE pg_catalog."C",
    number bigint NOT NULL,
    state text NOT NULL,
    decided_at bigint NOT NULL,
    ended_at bigint,
    investment bigint NOT NULL,
    spend bigint,
    revenue bigint,
    CONSTRAINT closed_frame_is_booked CHECK (((ended_at IS NULL) OR (spend IS NOT NULL))),
    CONSTRAINT frame_runs_forward CHECK ((ended_at >= decided_at)),
    CONSTRAINT frames_count_from_one CHECK ((number > 0)),
    CONSTRAINT money_not_negative CHECK (((investment >= 0) AND (spend >= 0) AND (revenue >= 0)))
);
CREATE TABLE public.ledger (
    budget_id text NOT NULL COLLATE pg_catalog."C",
    number bigint NOT NULL,
    at bigint NOT NULL,
    event text NOT NULL,
    decision text,
    CONSTRAINT entries_count_from_one CHECK ((number > 0))
);
CREATE TABLE public.links (
    platform text NOT NULL COLLATE pg_catalog."C",
    account_id text NOT NULL COLLATE pg_catalog."C",
    campaign_id text NOT NULL COLLATE pg_catalog."C",
    budget_id text NOT NULL COLLATE pg_catalog."C",
    site_id text NOT NULL COLLATE pg_catalog."C",
    state text NOT NULL
);
CREATE TABLE public.outbox (
    budget_id text NOT NULL COLLATE pg_catalog."C",
    site_id text NOT NULL COLLATE pg_catalog."C",
    channel text NOT NULL COLLATE pg_catalog."C",
    frame bigint NOT NULL,
    id text NOT NULL,
    status text NOT NULL,
    queued_at bigint NOT NULL,
    due_at bigint NOT NULL,
    retry_until bigint NOT NULL,
    claimed_until bigint,
    attempts integer NOT NULL,
    attempted_at bigint,
    outcome text,
    failing boolean NOT NULL,
    CONSTRAINT channel_known CHECK ((channel = ANY (ARRAY['webhook'::text, 'platform'::text]))),
    CONSTRAINT status_known CHECK ((status = ANY (ARRAY['pending'::text, 'delivered'::text, 'skipped'::text, 'failed'::text])))
);
CREATE TABLE public.receipts (
    budget_id text NOT NULL COLLATE pg_catalog."C",
    site_id text NOT NULL COLLATE pg_catalog."C",
    key text NOT NULL COLLATE pg_catalog."C",
    fingerprint text NOT NULL,
    frame bigint NOT NULL
);
CREATE TABLE public.site_ids (
    id text NOT NULL COLLATE pg_catalog."C",
    budget_id text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.sites (
    budget_id text NOT NULL COLLATE pg_catalog."C",
    id text NOT NULL COLLATE pg_catalog."C",
    state text NOT NULL,
    catalog text NOT NULL,
    deleted boolean NOT NULL,
    timer text,
    due_at bigint,
    secret text NOT NULL,
    old_secret text,
    old_secret_ends_at bigint,
    CONSTRAINT timer_has_a_time CHECK (((timer IS NULL) = (due_at IS NULL))),
    CONSTRAINT timer_known CHECK ((timer = ANY (ARRAY['idle'::text, 'overdue'::text, 'sandbox'::text])))
);
INSERT INTO public.alembic_version VALUES ('0001');
INSERT INTO public.budgets VALUES ('live', '{"id":"live","settings":{"amount":7200000000,"per":"month","policy":{"name":"ai","version":1,"v":1000000000000000,"rho_f":0.1},"currency":"USD","timezone":"UTC","hard_cap":false,"spent_so_far":null,"carry_over":false,"min_roas":0.0},"sandbox":false,"created_at":1797873664557295,"clock":1797873664573940,"period":{"number":24323,"starts_at":1796083200000000,"ends_at":1798761600000000,"carried":0,"committed":200000000,"spent":100000000,"revenue":0,"unreported":300000000},"queue_at":1797873664573940,"queue":15152777777777773535,"price":1.5e-14,"rate":2777777777777777,"minimums":0,"decisions":2,"past":[],"memory":null}', 4, NULL, NULL);
INSERT INTO public.budgets VALUES ('default', '{"id":"default","settings":{"amount":600000000,"per":"day","policy":{"name":"adaptive","version":1,"rho_f":0.0},"currency":"EUR","timezone":"UTC","hard_cap":true,"spent_so_far":null,"carry_over":true,"min_roas":0.0},"sandbox":true,"created_at":1780272000000000,"clock":1780452000000000,"period":{"number":739770,"starts_at":1780444800000000,"ends_at":1780531200000000,"carried":145520000,"committed":0,"spent":0,"revenue":0,"unreported":0},"queue_at":1780434000000000,"queue":-98178659000000000000000000,"price":0.0,"rate":5671205759001262,"minimums":2000000,"decisions":12,"past":[[739768,0,72680000,true],[739769,72680000,72840000,true]],"memory":{"running":{"506":111462524,"4":33346057,"9":112239406,"10":9998231,"5":222945962},"stopped":{"506":76347230,"7":68268223,"3":138434397,"8":8079007,"4":14260062},"sites":1,"pool":[1.6044921875,30.20703125,4.021484375,6.166015625,3.185546875,1.16796875,1.2705078125,1.7138671875,2.4033203125,-0.880859375,0.740234375,1.32421875,0.30859375,0.5146484375,0.001953125,2.0,2.197265625,2.416015625,2.0,-1.0,0.5],"flow":[739769,5671205759001262,10097244297980920503164800000000,0]}}', 33, 'https://hooks.example/', 'whsec_AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA');
INSERT INTO public.frames VALUES ('default', 'webhooks', 2, '{"decision":{"site":"webhooks","frame":2,"cause":"frame-complete","decided_at":1780300800000000,"action":{"investment":50000000,"duration":32131204769,"revenue":201898870},"deficit":153333334,"price":1.9326,"policy":"adaptive","policy_version":1,"reason":{"runner_up":{"investment":100000000,"duration":31900412427,"revenue":285055094},"learned":[1,0.9518,0.8925,0.2876]}},"period":739768,"listed":{"investment":50000000,"duration":36000000000,"revenue":212132034},"ended_at":1780333200000000,"spend":50000000,"revenue":331000000,"conversions":3000000}', 1780300800000000, 1780333200000000, 50000000, 50000000, 331000000);
INSERT INTO public.frames VALUES ('default', 'webhooks', 1, '{"decision":{"site":"webhooks","frame":1,"cause":"start","decided_at":1780272000000000,"action":{"investment":200000000,"duration":36000000000,"revenue":424264069},"deficit":0,"price":0.0,"policy":"adaptive","policy_version":1,"reason":{"runner_up":{"investment":100000000,"duration":36000000000,"revenue":300000000}}},"period":739768,"ended_at":1780300800000000,"spend":200000000,"revenue":410000000,"conversions":3000000}', 1780272000000000, 1780300800000000, 200000000, 200000000, 410000000);
INSERT INTO public.frames VALUES ('default', 'webhooks', 3, '{"decision":{"site":"webhooks","frame":3,"cause":"frame-complete","decided_at":1780333200000000,"action":{"investment":27320000,"duration":17638798876,"revenue":114651031},"deficit":45833334,"price":1.99877,"policy":"adaptive","policy_version":1,"reason":{"runner_up":{"investment":100000000,"duration":32041083491,"revenue":295444935},"learned":[2,0.9891,0.8967,0.2364]}},"period":739768,"listed":{"investment":50000000,"duration":36000000000,"revenue":212132034},"ended_at":1780365600000000,"spend":27320000,"revenue":412000000,"conversions":3000000}', 1780333200000000, 1780365600000000, 27320000, 27320000, 412000000);
INSERT INTO public.frames VALUES ('default', 'webhooks', 4, '{"decision":{"site":"webhooks","frame":4,"cause":"frame-complete","decided_at":1780365600000000,"action":{"investment":100000000,"duration":39229104712,"revenue":319987673},"deficit":-47723333,"price":1.84583,"policy":"adaptive","policy_version":1,"reason":{"runner_up":{"investment":50000000,"duration":40747863300,"revenue":228447539},"learned":[3,1.0666,1.0897,0.2354]}},"period":739769,"listed":{"investment":100000000,"duration":36000000000,"revenue":300000000},"ended_at":1780398000000000,"spend":100000000,"revenue":493000000,"conversions":3000000}', 1780365600000000, 1780398000000000, 100000000, 100000000, 493000000);
INSERT INTO public.frames VALUES ('default', 'deleted', 1, '{"decision":{"site":"deleted","frame":1,"cause":"start","decided_at":1780272000000000,"action":{"investment":50000000,"duration":36000000000,"revenue":212132034},"deficit":0,"price":1.79083,"policy":"adaptive","policy_version":1,"reason":{"runner_up":{"investment":100000000,"duration":36000000000,"revenue":300000000}}},"period":739768,"overdue":true,"ended_at":1780434000000000,"spend":50000000,"estimated":true}', 1780272000000000, 1780434000000000, 50000000, 50000000, NULL);
INSERT INTO public.frames VALUES ('default', 'webhooks', 5, '{"decision":{"site":"webhooks","frame":5,"cause":"frame-complete","decided_at":1780398000000000,"action":{"investment":200000000,"duration":36158617815,"revenue":453436253},"deficit":-111977374,"price":0.0,"policy":"adaptive","policy_version":1,"reason":{"runner_up":{"investment":100000000,"duration":37675836166,"revenue":323429925},"learned":[4,1.0688,1.0044,0.2323]}},"period":739769,"listed":{"investment":200000000,"duration":36000000000,"revenue":424264069},"ended_at":1780430400000000,"spend":200000000,"revenue":574000000,"conversions":3000000}', 1780398000000000, 1780430400000000, 200000000, 200000000, 574000000);
INSERT INTO public.frames VALUES ('default', 'webhooks', 6, '{"decision":{"site":"webhooks","frame":6,"cause":"frame-complete","decided_at":1780430400000000,"action":{"investment":57160000,"duration":10078985392,"revenue":149893299},"deficit":-69233333,"price":0.0,"policy":"adaptive","policy_version":1,"reason":{"runner_up":{"investment":100000000,"duration":36970449762,"revenue":373486730},"learned":[5,1.2362,0.9796,0.285]}},"period":739769,"listed":{"investment":200000000,"duration":36000000000,"revenue":424264069}}', 1780430400000000, NULL, 57160000, NULL, NULL);
INSERT INTO public.frames VALUES ('default', 'totals', 1, '{"decision":{"site":"totals","frame":1,"cause":"start","decided_at":1780272000000000,"action":{"investment":100000000,"duration":36000000000,"revenue":300000000},"deficit":0,"price":1.33102,"policy":"adaptive","policy_version":1,"reason":{"runner_up":{"investment":200000000,"duration":36000000000,"revenue":424264069}}},"period":739768,"ended_at":1780369200000000,"spend":108000000,"revenue":310714286,"bookings":[["2026-06-01",739768,81000000],["2026-06-02",739768,19000000],["2026-06-02",739769,8000000]]}', 1780272000000000, 1780369200000000, 100000000, 108000000, 310714286);
INSERT INTO public.frames VALUES ('default', 'totals', 2, '{"decision":{"site":"totals","frame":2,"cause":"spend","decided_at":1780369200000000,"action":{"investment":100000000,"duration":67763177213,"revenue":312962218},"deficit":-54408140,"price":1.48817,"policy":"adaptive","policy_version":1,"reason":{"runner_up":{"investment":50000000,"duration":67763177213,"revenue":223587147},"learned":[1,1.0432,1.8823,0.2652]}},"period":739769,"listed":{"investment":100000000,"duration":36000000000,"revenue":300000000},"ended_at":1780434000000000,"spend":162000000,"revenue":289285714,"bookings":[["2026-06-02",739769,162000000]]}', 1780369200000000, 1780434000000000, 100000000, 162000000, 289285714);
INSERT INTO public.frames VALUES ('default', 'totals', 3, '{"decision":{"site":"totals","frame":3,"cause":"spend","decided_at":1780434000000000,"action":{"investment":13360000,"duration":7559567055,"revenue":43431173},"deficit":-10678659,"price":1.49046,"policy":"adaptive","policy_version":1,"reason":{"runner_up":{"investment":200000000,"duration":56583585734,"revenue":458728045},"learned":[2,1.0836,1.5718,0.2529]}},"period":739769,"listed":{"investment":100000000,"duration":36000000000,"revenue":300000000},"ended_at":1780434000000000,"spend":0}', 1780434000000000, 1780434000000000, 13360000, 0, NULL);
INSERT INTO public.frames VALUES ('default', 'totals', 4, '{"decision":{"site":"totals","frame":4,"cause":"pause","decided_at":1780434000000000,"action":{"investment":0},"deficit":-98178659,"price":0.0,"policy":"adaptive","policy_version":1,"reason":{}},"period":739769}', 1780434000000000, NULL, 0, NULL, NULL);
INSERT INTO public.frames VALUES ('default', 'deleted', 2, '{"decision":{"site":"deleted","frame":2,"cause":"delete","decided_at":1780434000000000,"action":{"investment":0},"deficit":-98178659,"price":0.0,"policy":"adaptive","policy_version":1,"reason":{}},"period":739769}', 1780434000000000, NULL, 0, NULL, NULL);
INSERT INTO public.frames VALUES ('live', 'keyed', 1, '{"decision":{"site":"keyed","frame":1,"cause":"start","decided_at":1797873664568485,"action":{"investment":100000000,"duration":36000000000,"revenue":300000000},"deficit":0,"price":0.0,"policy":"ai","policy_version":1,"reason":{"runner_up":{"investment":0,"freeze":9000000000}}},"period":24323,"ended_at":1797873664573940,"spend":100000000}', 1797873664568485, 1797873664573940, 100000000, 100000000, NULL);
INSERT INTO public.frames VALUES ('live', 'keyed', 2, '{"decision":{"site":"keyed","frame":2,"cause":"frame-complete","decided_at":1797873664573940,"action":{"investment":100000000,"duration":36000000000,"revenue":300000000},"deficit":15,"price":1.5e-14,"policy":"ai","policy_version":1,"reason":{"runner_up":{"investment":0,"freeze":9000000000}}},"period":24323}', 1797873664573940, NULL, 100000000, NULL, NULL);
INSERT INTO public.ledger VALUES ('default', 1, 1780272000000000, '{"type":"BudgetCreated","id":"default","settings":{"amount":500000000,"per":"day","policy":{"name":"adaptive","version":1,"rho_f":0.0},"currency":"EUR","timezone":"UTC","hard_cap":true,"spent_so_far":null,"carry_over":true,"min_roas":0.0},"sandbox":true}', NULL);
INSERT INTO public.ledger VALUES ('default', 2, 1780272000000000, '{"type":"SiteSet","site":"webhooks","settings":{"name":"webhooks 検索","min_daily_spend":1000000},"catalog":[{"investment":50000000,"duration":36000000000,"revenue":212132034},{"investment":100000000,"duration":36000000000,"revenue":300000000},{"investment":200000000,"duration":36000000000,"revenue":424264069}]}', NULL);
INSERT INTO public.ledger VALUES ('default', 3, 1780272000000000, '{"type":"Started","site":"webhooks"}', '{"site":"webhooks","frame":1,"cause":"start","decided_at":1780272000000000,"action":{"investment":200000000,"duration":36000000000,"revenue":424264069},"deficit":0,"price":0.0,"policy":"adaptive","policy_version":1,"reason":{"runner_up":{"investment":100000000,"duration":36000000000,"revenue":300000000}}}');
INSERT INTO public.ledger VALUES ('default', 4, 1780272000000000, '{"type":"SiteSet","site":"totals","settings":{"name":"totals 検索","min_daily_spend":1000000},"catalog":[{"investment":50000000,"duration":36000000000,"revenue":212132034},{"investment":100000000,"duration":36000000000,"revenue":300000000},{"investment":200000000,"duration":36000000000,"revenue":424264069}]}', NULL);
INSERT INTO public.ledger VALUES ('default', 5, 1780272000000000, '{"type":"Started","site":"totals"}', '{"site":"totals","frame":1,"cause":"start","decided_at":1780272000000000,"action":{"investment":100000000,"duration":36000000000,"revenue":300000000},"deficit":0,"price":1.33102,"policy":"adaptive","policy_version":1,"reason":{"runner_up":{"investment":200000000,"duration":36000000000,"revenue":424264069}}}');
INSERT INTO public.ledger VALUES ('default', 6, 1780272000000000, '{"type":"SiteSet","site":"deleted","settings":{"name":"deleted 検索","min_daily_spend":1000000},"catalog":[{"investment":50000000,"duration":36000000000,"revenue":212132034},{"investment":100000000,"duration":36000000000,"revenue":300000000},{"investment":200000000,"duration":36000000000,"revenue":424264069}]}', NULL);
INSERT INTO public.ledger VALUES ('default', 7, 1780272000000000, '{"type":"Started","site":"deleted"}', '{"site":"deleted","frame":1,"cause":"start","decided_at":1780272000000000,"action":{"investment":50000000,"duration":36000000000,"revenue":212132034},"deficit":0,"price":1.79083,"policy":"adaptive","policy_version":1,"reason":{"runner_up":{"investment":100000000,"duration":36000000000,"revenue":300000000}}}');
INSERT INTO public.ledger VALUES ('default', 8, 1780300800000000, '{"type":"ClockMoved"}', NULL);
INSERT INTO public.ledger VALUES ('default', 9, 1780300800000000, '{"type":"FrameCompleted","site":"webhooks","occurred_at":1780300800000000,"revenue":250000000,"conversions":3000000}', '{"site":"webhooks","frame":2,"cause":"frame-complete","decided_at":1780300800000000,"action":{"investment":50000000,"duration":32131204769,"revenue":201898870},"deficit":153333334,"price":1.9326,"policy":"adaptive","policy_version":1,"reason":{"runner_up":{"investment":100000000,"duration":31900412427,"revenue":285055094},"learned":[1,0.9518,0.8925,0.2876]}}');
INSERT INTO public.ledger VALUES ('default', 10, 1780304400000000, '{"type":"ClockMoved"}', NULL);
INSERT INTO public.ledger VALUES ('default', 11, 1780304400000000, '{"type":"SpendReported","site":"totals","spend":81000000,"revenue":180000000,"occurred_at":1780304400000000,"counter":"2026-06-01"}', NULL);
INSERT INTO public.ledger VALUES ('default', 12, 1780333200000000, '{"type":"ClockMoved"}', NULL);
INSERT INTO public.ledger VALUES ('default', 13, 1780333200000000, '{"type":"FrameCompleted","site":"webhooks","occurred_at":1780333200000000,"revenue":331000000,"conversions":3000000}', '{"site":"webhooks","frame":3,"cause":"frame-complete","decided_at":1780333200000000,"action":{"investment":27320000,"duration":17638798876,"revenue":114651031},"deficit":45833334,"price":1.99877,"policy":"adaptive","policy_version":1,"reason":{"runner_up":{"investment":100000000,"duration":32041083491,"revenue":295444935},"learned":[2,0.9891,0.8967,0.2364]}}');
INSERT INTO public.ledger VALUES ('default', 14, 1780336800000000, '{"type":"ClockMoved"}', NULL);
INSERT INTO public.ledger VALUES ('default', 15, 1780336800000000, '{"type":"SpendReported","site":"totals","spend":162000000,"revenue":360000000,"occurred_at":1780336800000000,"counter":"2026-06-01"}', NULL);
INSERT INTO public.ledger VALUES ('default', 16, 1780365600000000, '{"type":"ClockMoved"}', NULL);
INSERT INTO public.ledger VALUES ('default', 17, 1780365600000000, '{"type":"FrameCompleted","site":"webhooks","occurred_at":1780365600000000,"revenue":412000000,"conversions":3000000}', '{"site":"webhooks","frame":4,"cause":"frame-complete","decided_at":1780365600000000,"action":{"investment":100000000,"duration":39229104712,"revenue":319987673},"deficit":-47723333,"price":1.84583,"policy":"adaptive","policy_version":1,"reason":{"runner_up":{"investment":50000000,"duration":40747863300,"revenue":228447539},"learned":[3,1.0666,1.0897,0.2354]}}');
INSERT INTO public.ledger VALUES ('default', 18, 1780369200000000, '{"type":"ClockMoved"}', NULL);
INSERT INTO public.ledger VALUES ('default', 19, 1780369200000000, '{"type":"SpendReported","site":"totals","spend":27000000,"revenue":60000000,"occurred_at":1780369200000000,"counter":"2026-06-02"}', '{"site":"totals","frame":2,"cause":"spend","decided_at":1780369200000000,"action":{"investment":100000000,"duration":67763177213,"revenue":312962218},"deficit":-54408140,"price":1.48817,"policy":"adaptive","policy_version":1,"reason":{"runner_up":{"investment":50000000,"duration":67763177213,"revenue":223587147},"learned":[1,1.0432,1.8823,0.2652]}}');
INSERT INTO public.ledger VALUES ('default', 20, 1780380000000000, '{"type":"TimerFired","site":"deleted"}', NULL);
INSERT INTO public.ledger VALUES ('default', 21, 1780398000000000, '{"type":"ClockMoved"}', NULL);
INSERT INTO public.ledger VALUES ('default', 22, 1780398000000000, '{"type":"FrameCompleted","site":"webhooks","occurred_at":1780398000000000,"revenue":493000000,"conversions":3000000}', '{"site":"webhooks","frame":5,"cause":"frame-complete","decided_at":1780398000000000,"action":{"investment":200000000,"duration":36158617815,"revenue":453436253},"deficit":-111977374,"price":0.0,"policy":"adaptive","policy_version":1,"reason":{"runner_up":{"investment":100000000,"duration":37675836166,"revenue":323429925},"learned":[4,1.0688,1.0044,0.2323]}}');
INSERT INTO public.ledger VALUES ('default', 23, 1780401600000000, '{"type":"ClockMoved"}', NULL);
INSERT INTO public.ledger VALUES ('default', 24, 1780401600000000, '{"type":"SpendReported","site":"totals","spend":108000000,"revenue":240000000,"occurred_at":1780401600000000,"counter":"2026-06-02"}', NULL);
INSERT INTO public.ledger VALUES ('default', 25, 1780430400000000, '{"type":"ClockMoved"}', NULL);
INSERT INTO public.ledger VALUES ('default', 26, 1780430400000000, '{"type":"FrameCompleted","site":"webhooks","occurred_at":1780430400000000,"revenue":574000000,"conversions":3000000}', '{"site":"webhooks","frame":6,"cause":"frame-complete","decided_at":1780430400000000,"action":{"investment":57160000,"duration":10078985392,"revenue":149893299},"deficit":-69233333,"price":0.0,"policy":"adaptive","policy_version":1,"reason":{"runner_up":{"investment":100000000,"duration":36970449762,"revenue":373486730},"learned":[5,1.2362,0.9796,0.285]}}');
INSERT INTO public.ledger VALUES ('default', 27, 1780434000000000, '{"type":"ClockMoved"}', NULL);
INSERT INTO public.ledger VALUES ('default', 28, 1780434000000000, '{"type":"SpendReported","site":"totals","spend":189000000,"revenue":420000000,"occurred_at":1780434000000000,"counter":"2026-06-02"}', '{"site":"totals","frame":3,"cause":"spend","decided_at":1780434000000000,"action":{"investment":13360000,"duration":7559567055,"revenue":43431173},"deficit":-10678659,"price":1.49046,"policy":"adaptive","policy_version":1,"reason":{"runner_up":{"investment":200000000,"duration":56583585734,"revenue":458728045},"learned":[2,1.0836,1.5718,0.2529]}}');
INSERT INTO public.ledger VALUES ('default', 29, 1780434000000000, '{"type":"FrameCorrected","site":"webhooks","frame":1,"revenue":410000000}', NULL);
INSERT INTO public.ledger VALUES ('default', 30, 1780434000000000, '{"type":"BudgetChanged","settings":{"amount":600000000,"per":"day","policy":{"name":"adaptive","version":1,"rho_f":0.0},"currency":"EUR","timezone":"UTC","hard_cap":true,"spent_so_far":null,"carry_over":true,"min_roas":0.0}}', NULL);
INSERT INTO public.ledger VALUES ('default', 31, 1780434000000000, '{"type":"Paused","site":"totals"}', '{"site":"totals","frame":4,"cause":"pause","decided_at":1780434000000000,"action":{"investment":0},"deficit":-98178659,"price":0.0,"policy":"adaptive","policy_version":1,"reason":{}}');
INSERT INTO public.ledger VALUES ('default', 32, 1780434000000000, '{"type":"SiteDeleted","site":"deleted"}', '{"site":"deleted","frame":2,"cause":"delete","decided_at":1780434000000000,"action":{"investment":0},"deficit":-98178659,"price":0.0,"policy":"adaptive","policy_version":1,"reason":{}}');
INSERT INTO public.ledger VALUES ('default', 33, 1780452000000000, '{"type":"ClockMoved"}', NULL);
INSERT INTO public.ledger VALUES ('live', 1, 1797873664557295, '{"type":"BudgetCreated","id":"live","settings":{"amount":7200000000,"per":"month","policy":{"name":"ai","version":1,"v":1000000000000000,"rho_f":0.1},"currency":"USD","timezone":"UTC","hard_cap":false,"spent_so_far":null,"carry_over":false,"min_roas":0.0}}', NULL);
INSERT INTO public.ledger VALUES ('live', 2, 1797873664561694, '{"type":"SiteSet","site":"keyed","settings":{"name":"keyed"},"catalog":[{"investment":100000000,"duration":36000000000,"revenue":300000000}]}', NULL);
INSERT INTO public.ledger VALUES ('live', 3, 1797873664568485, '{"type":"Started","site":"keyed"}', '{"site":"keyed","frame":1,"cause":"start","decided_at":1797873664568485,"action":{"investment":100000000,"duration":36000000000,"revenue":300000000},"deficit":0,"price":0.0,"policy":"ai","policy_version":1,"reason":{"runner_up":{"investment":0,"freeze":9000000000}}}');
INSERT INTO public.ledger VALUES ('live', 4, 1797873664573940, '{"type":"FrameCompleted","site":"keyed"}', '{"site":"keyed","frame":2,"cause":"frame-complete","decided_at":1797873664573940,"action":{"investment":100000000,"duration":36000000000,"revenue":300000000},"deficit":15,"price":1.5e-14,"policy":"ai","policy_version":1,"reason":{"runner_up":{"investment":0,"freeze":9000000000}}}');
INSERT INTO public.outbox VALUES ('default', 'totals', 'webhook', 4, 'msg_8c6c164e4dd905b9a82592213aff62cc', 'pending', 1797873664539088, 1797873669915645, 1797960064539088, NULL, 1, 1797873664599096, 'its host name was not found', true);
INSERT INTO public.outbox VALUES ('default', 'deleted', 'webhook', 2, 'msg_aa2e139c331028d794f4aec173fca551', 'pending', 1797873664546493, 1797873669785147, 1797960064546493, NULL, 1, 1797873664599096, 'its host name was not found', true);
INSERT INTO public.receipts VALUES ('live', 'keyed', 'first', '9f7b1191f48fddcdcac798216ba8cde8', 2);
INSERT INTO public.site_ids VALUES ('webhooks', 'default');
INSERT INTO public.site_ids VALUES ('totals', 'default');
INSERT INTO public.site_ids VALUES ('deleted', 'default');
INSERT INTO public.site_ids VALUES ('keyed', 'live');
INSERT INTO public.sites VALUES ('default', 'totals', '{"id":"totals","settings":{"name":"totals 検索","min_daily_spend":1000000},"frames":4,"frame":{"decision":{"site":"totals","frame":4,"cause":"pause","decided_at":1780434000000000,"action":{"investment":0},"deficit":-98178659,"price":0.0,"policy":"adaptive","policy_version":1,"reason":{}},"period":739769},"totals":{"origins":{"10":"2026-06-01"},"since_frame":1,"counters":{"2026-06-01":[1780336800000000,162000000,360000000,null,1,1,81000000],"2026-06-02":[1780434000000000,189000000,420000000,0,1,2,0]},"lag":0,"unsettled":0},"memory":{"middle":-5.886104031450156,"since_frame":1,"claim":[1.099,-0.5],"batches":[[1,1,1780369200000000,0.0,1000,2500,324000000,310714286,0,70714286,36160714],[2,1,1780434000000000,0.0,1000,1111,486000000,289285714,0,0,0],[3,1,1780434000000000,0.0,0,0,0,0,0,0,0]],"belief":[[0.4522,0.0],[0.1445,-0.0048,0.0078],0.2661,3,0.1641],"believed_at":1780434000000000,"last_row":[100000000,36000000000,300000000],"demand":{"506":76347230,"7":68268223,"8":8079007,"3":138434397,"4":14260062},"pool":[0.6669921875,12.5703125,1.80078125,1.681640625,0.2431640625,0.236328125,0.23828125,0.1220703125,0.0,0.0,0.0,0.0,-0.087890625,-0.1611328125,-0.0029296875,1.0,1.0986328125,1.2080078125,1.0,-0.5,0.25],"flow":[0,0,0,0]}}', '[{"investment":50000000,"duration":36000000000,"revenue":212132034},{"investment":100000000,"duration":36000000000,"revenue":300000000},{"investment":200000000,"duration":36000000000,"revenue":424264069},{"investment":0,"freeze":9000000000}]', false, NULL, NULL, 'whsec_AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA', NULL, NULL);
INSERT INTO public.sites VALUES ('default', 'deleted', '{"id":"deleted","settings":{"name":"deleted 検索","min_daily_spend":1000000},"deleted":true,"frames":2,"frame":{"decision":{"site":"deleted","frame":2,"cause":"delete","decided_at":1780434000000000,"action":{"investment":0},"deficit":-98178659,"price":0.0,"policy":"adaptive","policy_version":1,"reason":{}},"period":739769},"memory":{"middle":-5.886104031450156,"since_frame":1,"claim":[1.099,-0.5],"batches":[[1,1,1780434000000000,-0.693,0,0,0,0,0,0,0]],"belief":[[0.0,0.0],[0.1641,-0.0048,0.0078],0.3596,1,0.1642],"believed_at":1780434000000000,"last_row":[50000000,36000000000,212132034],"pool":[0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0],"flow":[0,0,0,0]}}', '[{"investment":50000000,"duration":36000000000,"revenue":212132034},{"investment":100000000,"duration":36000000000,"revenue":300000000},{"investment":200000000,"duration":36000000000,"revenue":424264069},{"investment":0,"freeze":9000000000}]', true, NULL, NULL, 'whsec_AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA', NULL, NULL);
INSERT INTO public.sites VALUES ('default', 'webhooks', '{"id":"webhooks","settings":{"name":"webhooks 検索","min_daily_spend":1000000},"frames":6,"frame":{"decision":{"site":"webhooks","frame":6,"cause":"frame-complete","decided_at":1780430400000000,"action":{"investment":57160000,"duration":10078985392,"revenue":149893299},"deficit":-69233333,"price":0.0,"policy":"adaptive","policy_version":1,"reason":{"runner_up":{"investment":100000000,"duration":36970449762,"revenue":373486730},"learned":[5,1.2362,0.9796,0.285]}},"period":739769,"listed":{"investment":200000000,"duration":36000000000,"revenue":424264069}},"memory":{"middle":-5.886104031450156,"since_frame":1,"claim":[1.099,-0.5],"batches":[[1,1,1780300800000000,0.693,1000,800,424264069,410000000,3000000,160000000,246666666],[2,1,1780333200000000,-0.693,1000,900,212132034,331000000,3000000,0,0],[3,1,1780365600000000,-0.693,1000,1647,115908943,412000000,3000000,0,0],[4,1,1780398000000000,0.0,1000,900,300000000,493000000,3000000,0,0],[5,1,1780430400000000,0.693,1000,900,424264069,574000000,3000000,0,0]],"belief":[[0.0266,-0.0679],[0.2625,-0.0085,0.002],0.3013,5,0.1343],"believed_at":1780434000000000,"last_row":[200000000,36000000000,424264069],"running":true,"demand":{"506":111462524,"9":112239406,"10":9998231,"4":33346057,"5":222945962},"pool":[0.9375,17.63671875,2.220703125,4.484375,2.9423828125,0.931640625,1.0322265625,1.591796875,2.4033203125,-0.880859375,0.740234375,1.32421875,0.396484375,0.67578125,0.0048828125,1.0,1.0986328125,1.2080078125,1.0,-0.5,0.25],"flow":[739769,5671205759001262,10097244297980920503164800000000,0]}}', '[{"investment":50000000,"duration":36000000000,"revenue":212132034},{"investment":100000000,"duration":36000000000,"revenue":300000000},{"investment":200000000,"duration":36000000000,"revenue":424264069},{"investment":0,"freeze":9000000000}]', false, 'sandbox', 1780460636956176, 'whsec_AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA', NULL, NULL);
INSERT INTO public.sites VALUES ('live', 'keyed', '{"id":"keyed","settings":{"name":"keyed"},"frames":2,"frame":{"decision":{"site":"keyed","frame":2,"cause":"frame-complete","decided_at":1797873664573940,"action":{"investment":100000000,"duration":36000000000,"revenue":300000000},"deficit":15,"price":1.5e-14,"policy":"ai","policy_version":1,"reason":{"runner_up":{"investment":0,"freeze":9000000000}}},"period":24323}}', '[{"investment":100000000,"duration":36000000000,"revenue":300000000},{"investment":0,"freeze":9000000000}]', false, 'overdue', 1797981664573940, 'whsec_AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA', NULL, NULL);
ALTER TABLE ONLY public.accounts
    ADD CONSTRAINT accounts_key PRIMARY KEY (platform, id);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.budgets
    ADD CONSTRAINT budgets_key PRIMARY KEY (id);
ALTER TABLE ONLY public.frames
    ADD CONSTRAINT frames_key PRIMARY KEY (budget_id, site_id, number);
ALTER TABLE ONLY public.ledger
    ADD CONSTRAINT ledger_key PRIMARY KEY (budget_id, number);
ALTER TABLE ONLY public.links
    ADD CONSTRAINT links_key PRIMARY KEY (platform, account_id, campaign_id);
ALTER TABLE ONLY public.outbox
    ADD CONSTRAINT outbox_key PRIMARY KEY (budget_id, site_id, channel, frame);
ALTER TABLE ONLY public.receipts
    ADD CONSTRAINT receipts_key PRIMARY KEY (budget_id, site_id, key);
ALTER TABLE ONLY public.site_ids
    ADD CONSTRAINT site_ids_key PRIMARY KEY (id);
ALTER TABLE ONLY public.sites
    ADD CONSTRAINT sites_key PRIMARY KEY (budget_id, id);
CREATE INDEX frames_by_time ON public.frames USING btree (budget_id, decided_at, site_id, number);
CREATE INDEX links_of_site ON public.links USING btree (budget_id, site_id);
CREATE UNIQUE INDEX one_open_frame ON public.frames USING btree (budget_id, site_id) WHERE (ended_at IS NULL);
CREATE INDEX outbox_by_time ON public.outbox USING btree (budget_id, queued_at, site_id, channel, frame);
CREATE INDEX outbox_due ON public.outbox USING btree (due_at) WHERE (status = 'pending'::text);
CREATE INDEX outbox_failing ON public.outbox USING btree (budget_id, channel, site_id) WHERE failing;
CREATE INDEX outbox_pending ON public.outbox USING btree (budget_id, channel, site_id, frame) WHERE (status = 'pending'::text);
CREATE INDEX sites_due ON public.sites USING btree (timer, due_at);
CREATE INDEX sites_due_in_budget ON public.sites USING btree (budget_id, timer, due_at);
ALTER TABLE ONLY public.frames
    ADD CONSTRAINT frames_in_sites FOREIGN KEY (budget_id, site_id) REFERENCES public.sites(budget_id, id);
ALTER TABLE ONLY public.ledger
    ADD CONSTRAINT ledger_in_budgets FOREIGN KEY (budget_id) REFERENCES public.budgets(id);
ALTER TABLE ONLY public.links
    ADD CONSTRAINT links_in_accounts FOREIGN KEY (platform, account_id) REFERENCES public.accounts(platform, id);
ALTER TABLE ONLY public.outbox
    ADD CONSTRAINT outbox_in_frames FOREIGN KEY (budget_id, site_id, frame) REFERENCES public.frames(budget_id, site_id, number);
ALTER TABLE ONLY public.sites
    ADD CONSTRAINT sites_in_budgets FOREIGN KEY (budget_id) REFERENCES public.budgets(id);
