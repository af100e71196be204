"""The first format. It spells everything out, so that later changes to the code cannot move it."""

from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0001"
down_revision = None

CODE = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
JSON = sa.JSON().with_variant(JSONB(), "postgresql")
INSTANT = sa.DateTime(timezone=True)
LONG_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")

POINT_ITEMS = """
    address_line_1 address_line_2 address_line_3 address_line_4 address_line_5 address_line_6
    address_line_7 address_line_8 address_line_9 postcode trading_status trading_status_efd
    profile_class profile_class_efd meter_timeswitch_class meter_timeswitch_class_efd
    line_loss_factor line_loss_factor_efd standard_settlement_configuration
    standard_settlement_configuration_efd energisation_status gsp_group_id gsp_group_efd
    data_aggregator_mpid data_aggregator_efd data_collector_mpid data_collector_efd supplier_mpid
    supplier_efd energisation_status_efd meter_operator_mpid meter_operator_efd measurement_class
    measurement_class_efd smso_mpid smso_efd dcc_service_flag dcc_service_flag_efd ihd_status
    ihd_status_efd smets_version metered_indicator metered_indicator_efd metered_indicator_etd
    relationship_status_indicator rmp_state rmp_state_efd energy_direction energy_direction_efd
    energy_direction_etd connection_type connection_type_efd connection_type_etd
"""
METER_ITEMS = """
    meter_serial_number meter_install_date meter_type map_mpid installing_supplier_mpid esme_id
    meter_location register_digits meter_removal_date
"""
RELATIONSHIP_ITEMS = """
    primary_reference primary_relationship_reference primary_efd primary_etd
    secondary_reference secondary_relationship_reference secondary_efd secondary_etd
"""
REL_ITEMS = """
    secondary_name primary_name street_2 street_1 locality_2 locality_1 town postcode logical_status
    language organisation address_type confidence_score classification latitude longitude
"""
ADDRESS_AND_SUPPLIER = [
    *("mpan_core", *(f"address_line_{n}" for n in range(1, 10)), "postcode", "supplier_mpid"),
    *("mpancore", "meter_serial_number", "meter_type"),
]


def upgrade() -> None:
    erds()
    word_index()
    css()
    access()
    audit()
    jobs()
    cryptographic_keys()
    green_deal()
    operation_data()
    accounts()
    portal_audit()
    portfolio_requests()
    letters()
    prepayment()
    reports()
    upkeep()
    gas()
    desk()
    ireland()
    op.create_table("contacts", key("mpid"), key("line"), required("number", sa.Text))
    op.create_table("arrivals", key("feed"), required("name", sa.Text), required("at", INSTANT))


def erds() -> None:
    op.create_table(
        "metering_points",
        key("mpan_core"),
        *items(POINT_ITEMS),
        required("distributor_mpid", CODE),
        *days("supplied_from disconnected_on"),
        *searchable(),
        sa.Column("content_hash", sa.BigInteger),
        required("updated_at", INSTANT),
    )
    index("metering_points", "postcode_key")
    index("metering_points", "distributor_mpid")
    serial_key = sa.Column("serial_key", CODE)
    group("meters", *items(METER_ITEMS), serial_key, *days("installed_on removed_on"))
    index("meters", "serial_key")
    group("earlier_registrations", *items("supplier_mpid start_date"), *days("starts_on"))
    group("green_deal_plans", *items("plan_id start_date end_date"), *days("starts_on ends_on"))
    group("relationships", sa.Column("secondary_mpan", CODE), *items(RELATIONSHIP_ITEMS))
    index("relationships", "secondary_mpan")
    export = sa.Column("export_mpan_core", CODE)
    group("associations", export, *items("association_efd association_etd"))
    index("associations", "export_mpan_core")
    op.create_table(
        "erds_files",
        key("sender"),
        key("number", sa.BigInteger),
        required("is_full", sa.Boolean),
        *(required(name, sa.Text) for name in ("digest", "name", "state")),
        required("received_at", INSTANT),
        required("is_test", sa.Boolean),
        *items("upload"),
        sa.Column("settled_at", INSTANT),
    )
    op.create_table(
        "held_erds_parts",
        key("sender"),
        key("number", sa.BigInteger),
        key("position", sa.Integer),
        required("content", sa.LargeBinary),
    )


def word_index(prefix: str = "") -> None:
    words = f"{prefix}postcode_words"
    op.create_table(
        words,
        row_id(),
        required("postcode_key", CODE, unique=True),
        required("terms", sa.Text),
        required("addresses", sa.Text),
    )
    op.create_table(f"{prefix}unindexed_postcodes", key("postcode_key"), sqlite_with_rowid=False)
    if op.get_bind().dialect.name == "postgresql":
        op.execute(f"""
            CREATE INDEX {words}_terms_idx ON {words}
            USING gin (string_to_array(terms, ' '))
        """)
        return
    op.execute(f"""
        CREATE VIRTUAL TABLE {words}_fts USING fts5(
            terms, content = '', detail = none, columnsize = 0, tokenize = "ascii tokenchars '#+'"
        )
    """)
    # FTS5 merges a set number of pages at a time, under the write lock. Small ones keep that brief.
    op.execute(f"INSERT INTO {words}_fts ({words}_fts, rank) VALUES ('pgsz', 500)")
    op.execute(f"""
        CREATE TRIGGER {words}_added AFTER INSERT ON {words} BEGIN
            INSERT INTO {words}_fts (rowid, terms) VALUES (new.id, new.terms);
        END
    """)
    op.execute(f"""
        CREATE TRIGGER {words}_removed AFTER DELETE ON {words} BEGIN
            INSERT INTO {words}_fts ({words}_fts, rowid, terms)
                VALUES ('delete', old.id, old.terms);
        END
    """)


def css() -> None:
    op.create_table(
        "css_messages",
        key("event_id"),
        required("mpan", CODE),
        required("event_type", sa.Text),
        required("event_date", INSTANT),
        required("received_at", INSTANT),
        required("message", sa.Text),
    )
    index("css_messages", "mpan", "event_date")
    index("css_messages", "received_at")
    op.create_table(
        "secured_registrations",
        key("mpan_core"),
        key("position", sa.Integer),
        *items("supplier_mpid"),
        required("starts_on", sa.Date),
        *days("inactive_from"),
        sa.Column("is_domestic", sa.Boolean),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "rel_addresses",
        key("mpan_core"),
        key("position", sa.Integer),
        required("updated_date", sa.Text),
        required("address_source", sa.Text),
        sa.Column("uprn", CODE),
        *items(REL_ITEMS),
        *searchable(),
    )
    index("rel_addresses", "postcode_key")
    index("rel_addresses", "uprn")


def access() -> None:
    op.create_table(
        "organisations",
        row_id(),
        required("name", CODE, unique=True),
        required("role", sa.Text),
        required("is_enabled", sa.Boolean),
        required("created_at", INSTANT),
    )
    op.create_table("organisation_mpids", owner("organisation", primary_key=True), key("mpid"))
    plans = op.create_table(
        "plans",
        key("name"),
        sa.Column("methods", JSON),
        sa.Column("per_month", sa.Integer),
        sa.Column("hard_stop", sa.Integer),
        required("max_sets", sa.Integer),
        required("max_results", sa.Integer),
    )
    op.bulk_insert(plans, [{"name": "default", "max_sets": 1000, "max_results": 1000}])
    op.create_table("matrix_columns", key("name"), required("granted", JSON))
    templates = op.create_table("templates", key("name"), required("granted", JSON))
    op.bulk_insert(templates, [{"name": "address-and-supplier", "granted": ADDRESS_AND_SUPPLIER}])
    op.create_table(
        "subscriptions",
        row_id(),
        owner("organisation"),
        sa.Column("plan", CODE, sa.ForeignKey("plans.name"), nullable=False),
        sa.Column("template", CODE, sa.ForeignKey("templates.name")),
        sa.Column("hard_stop", sa.Integer),
        required("method_limits", JSON),
        required("is_soft", sa.Boolean),
    )
    index("subscriptions", "organisation_id")
    op.create_table(
        "licence_keys",
        row_id(),
        owner("subscription"),
        required("key_hash", CODE, unique=True),
        required("created_at", INSTANT),
        sa.Column("revoked_at", INSTANT),
    )
    op.create_table(
        "monthly_usage",
        owner("subscription", primary_key=True),
        key("month", sa.Date),
        required("metered", sa.BigInteger),
        required("by_method", JSON),
    )
    op.create_table(
        "portfolio_points",
        row_id(),
        owner("organisation"),
        required("mpan", CODE),
        required("added_at", INSTANT),
        sa.Column("removed_at", INSTANT),
    )
    index("portfolio_points", "organisation_id", "mpan")
    op.execute("""
        CREATE UNIQUE INDEX portfolio_points_mpan_idx ON portfolio_points (mpan)
        WHERE removed_at IS NULL
    """)


def audit() -> None:
    columns = (
        required("at", INSTANT),
        required("subscription_id", sa.Integer),
        required("key_id", sa.Integer),
        required("method", sa.Text),
        required("milliseconds", sa.Float),
        required("sets_counted", sa.Integer),
        *items("refusal"),
        required("mpans", sa.Text),
    )
    if op.get_bind().dialect.name == "sqlite":
        op.create_table("audit", row_id(), *columns, sqlite_autoincrement=True)
        return
    op.create_table(
        "audit",
        sa.Column("id", sa.BigInteger, autoincrement=True),
        *columns,
        sa.PrimaryKeyConstraint("id", "at"),
        postgresql_partition_by="RANGE (at)",
    )
    op.execute("CREATE TABLE audit_default PARTITION OF audit DEFAULT")


def jobs() -> None:
    op.create_table(
        "jobs",
        sa.Column("id", LONG_ID, primary_key=True),
        required("kind", CODE),
        required("subject", sa.Text),
        required("payload", JSON),
        sa.Column("key", CODE, unique=True),
        sa.Column("lane", CODE),
        required("state", CODE),
        required("created_at", INSTANT),
        sa.Column("due_at", INSTANT),
        *(required(name, sa.Integer) for name in ("runs", "failures", "deferrals")),
    )
    index("jobs", "kind", "due_at", "id")
    index("jobs", "lane", "due_at")
    index("jobs", "state")
    op.create_table(
        "job_runs",
        sa.Column(
            "job_id", LONG_ID, sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True
        ),
        key("number", sa.Integer),
        required("worker", sa.Text),
        required("started_at", INSTANT),
        sa.Column("milliseconds", sa.Float),
        *items("outcome"),
        required("detail", sa.Text),
    )
    op.create_table("schedules", key("name"), required("due_at", INSTANT))
    op.create_table("counters", key("name"), required("value", sa.BigInteger))


def cryptographic_keys() -> None:
    op.create_table(
        "own_keys",
        row_id(),
        required("purpose", CODE),
        required("pem", sa.Text),
        required("created_at", INSTANT),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "trusted_keys",
        row_id(),
        required("purpose", CODE),
        sa.Column("organisation_id", sa.Integer, sa.ForeignKey("organisations.id")),
        required("fingerprint", CODE, unique=True),
        required("text", sa.Text),
        required("created_at", INSTANT),
        sa.Column("revoked_at", INSTANT),
    )


def green_deal() -> None:
    def switch() -> list[sa.Column[Any]]:
        parties = texts("plan_id old_supplier new_supplier")
        return [required("mpan", CODE), *parties, required("starts_on", sa.Date)]

    op.create_table("green_deal_switches", *switch(), required("is_noticed", sa.Boolean))
    index("green_deal_switches", "mpan")
    heading = key("cursor", sa.BigInteger), required("id", sa.Text), required("kind", sa.Text)
    op.create_table("green_deal_notices", *heading, *switch())
    index("green_deal_notices", "mpan")
    op.create_table(
        "displaced_suppliers",
        key("mpan"),
        required("supplier_mpid", sa.Text),
        *days("starts_on"),
        required("displaced_on", sa.Date),
        sqlite_with_rowid=False,
    )


def operation_data() -> None:
    op.create_table(
        "operation_records",
        key("id", sa.Integer),
        required("kind", CODE),
        required("identity", CODE),
        required("details", JSON),
        required("first_day", sa.Date),
        *days("last_day"),
    )
    index("operation_records", "kind", "identity")
    op.create_table(
        "operation_changes",
        sa.Column("sequence", sa.Integer, primary_key=True),
        required("at", INSTANT),
        required("author", sa.Text),
        required("record_id", sa.Integer),
        required("record", JSON),
        sa.Column("before", JSON),
        required("is_removal", sa.Boolean),
    )


def accounts() -> None:
    op.create_table(
        "users",
        row_id(),
        owner("organisation"),
        required("username", CODE),
        *texts("kind state full_name phone workplace"),
        sa.Column("email", CODE),
        required("is_proxy", sa.Boolean),
        required("is_verified", sa.Boolean),
        required("granted", JSON),
        required("daily_limit", sa.Integer),
        required("created_at", INSTANT),
        required("active_at", INSTANT),
        *items("password_hash totp_secret"),
        sa.Column("password_expires_at", INSTANT),
        sa.Column("totp_step", sa.BigInteger),
    )
    op.execute(
        "CREATE UNIQUE INDEX users_username_idx ON users (username) WHERE state <> 'deleted'"
    )
    index("users", "organisation_id")
    index("users", "email")
    op.create_table(
        "account_rules",
        owner("organisation", primary_key=True),
        required("emails_as_usernames", sa.Boolean),
        required("domains", JSON),
    )
    op.create_table(
        "sessions",
        owner("user", primary_key=True),
        key("awaits_code", sa.Boolean),
        required("token_hash", CODE, unique=True),
        *texts("stage"),
        required("started_at", INSTANT),
        required("seen_at", INSTANT),
        *items("notice"),
    )
    op.create_table(
        "password_links",
        owner("user", primary_key=True),
        required("token_hash", CODE, unique=True),
        required("expires_at", INSTANT),
    )
    op.create_table(
        "throttles", key("name"), required("tries", sa.Integer), required("ends_at", INSTANT)
    )


def portal_audit() -> None:
    op.create_table(
        "portal_audit",
        sa.Column("id", LONG_ID, primary_key=True),
        required("at", INSTANT),
        owner("user"),
        *texts("kind mpans"),
        required("for_switching", sa.Boolean),
        *items("supplier address"),
    )
    index("portal_audit", "user_id", "at")
    op.create_table(
        "daily_views",
        owner("user", primary_key=True),
        key("day", sa.Date),
        required("opened", sa.Integer),
        required("allowed", sa.Integer),
    )


def portfolio_requests() -> None:
    op.create_table(
        "portfolio_requests",
        row_id(),
        owner("organisation"),
        required("mpan", CODE),
        *texts("standing"),
        required("at", INSTANT),
        sqlite_autoincrement=True,
    )
    index("portfolio_requests", "mpan", "organisation_id", unique=True)
    index("portfolio_requests", "standing", "organisation_id")
    op.create_table(
        "portfolio_changes",
        row_id(),
        owner("organisation"),
        required("at", INSTANT),
        required("mpan", CODE),
        *texts("deed"),
        sa.Column("user_id", sa.Integer, sa.ForeignKey("users.id")),
        *items("file_name"),
    )
    index("portfolio_changes", "organisation_id", "id")


def letters() -> None:
    op.create_table(
        "letter_templates",
        row_id(),
        owner("organisation"),
        *texts("name body"),
        sqlite_autoincrement=True,
    )
    index("letter_templates", "organisation_id")
    op.create_table(
        "letters",
        row_id(),
        owner("organisation"),
        *texts("customer_name template_name"),
        required("points", sa.Integer),
        required("created_at", INSTANT),
        required("pdf", sa.LargeBinary),
        sqlite_autoincrement=True,
    )
    index("letters", "organisation_id", "created_at")


def prepayment() -> None:
    op.create_table(
        "prepayment_files",
        key("upload"),
        owner("organisation"),
        required("arrived_at", INSTANT),
        required("answered_at", INSTANT),
        sa.Column("transactions", sa.Integer),
    )
    index("prepayment_files", "arrived_at")
    sender = owner("organisation", primary_key=True, autoincrement=False)
    op.create_table("prepayment_limits", sender, *counts("files transactions"))
    op.create_table(
        "routing_declarations",
        row_id(),
        required("serial_key", CODE),
        required("mpan", CODE),
        *texts("supplier"),
        required("registered_from", sa.Date),
        *texts("status"),
        *days("day"),
        owner("user"),
        required("at", INSTANT),
    )
    index("routing_declarations", "serial_key")


def reports() -> None:
    op.create_table(
        "extracts",
        owner("organisation", primary_key=True),
        key("name"),
        *(required(name, JSON) for name in ("items", "conditions")),
        *texts("every format"),
        required("since", sa.Date),
    )
    segment = (required(name, CODE) for name in ("supplier", "gsp_group", "meter_type"))
    op.create_table("market_counts", required("day", sa.Date), *segment, *counts("points"))
    index("market_counts", "day")
    beat = key("service"), key("minute", INSTANT), *counts("sessions")
    op.create_table("heartbeats", *beat, sqlite_with_rowid=False)
    timing = counts("milliseconds messages switches")
    op.create_table("css_deliveries", required("at", INSTANT), *timing)
    index("css_deliveries", "at")


def upkeep() -> None:
    op.create_table(
        "nodes",
        key("service"),
        key("place"),
        required("seen_at", INSTANT),
        required("seconds_ahead", sa.Float),
        *(required(name, JSON) for name in ("facts", "sees")),
    )
    op.create_table(
        "maintenance_windows",
        row_id(),
        *(required(name, INSTANT) for name in ("announced_at", "starts_at")),
        sa.Column("ends_at", INSTANT),
        *texts("message"),
        sqlite_autoincrement=True,
    )
    index("maintenance_windows", "ends_at")
    op.create_table("milestones", key("name"), required("at", INSTANT))


def gas() -> None:
    op.create_table(
        "gas_points",
        key("mprn"),
        *(required(name, JSON) for name in ("items", "switches")),
        *items("supplier"),
        sa.Column("serial_key", CODE),
        *searchable(),
    )
    index("gas_points", "postcode_key")
    index("gas_points", "serial_key")
    word_index("gas_")
    record = required("day", sa.Date), required("items", JSON)
    op.create_table("gas_assets", key("mprn"), key("digest"), *record)
    holder = owner("organisation", primary_key=True)
    op.create_table("gas_portfolios", holder, key("mprn"), *texts("reference"))


def desk() -> None:
    op.create_table(
        "cases",
        row_id(),
        *(required(name, CODE) for name in ("procedure", "subject")),
        *texts("state"),
        required("is_open", sa.Boolean),
        required("opened_at", INSTANT),
        sa.Column("next_look", INSTANT),
    )
    index("cases", "subject")
    index("cases", "next_look")
    op.create_table(
        "case_parties",
        owner("case", primary_key=True),
        key("position", sa.Integer),
        sa.Column("organisation_id", sa.Integer, sa.ForeignKey("organisations.id")),
        *texts("mpid side"),
        *items("task"),
        *days("due"),
    )
    index("case_parties", "organisation_id")
    op.create_table(
        "case_events",
        owner("case", primary_key=True),
        key("number", sa.Integer),
        required("at", INSTANT),
        *texts("action"),
        *items("mpid author state"),
        *(required(name, JSON) for name in ("answers", "notes")),
        sa.Column("request_key", CODE),
        *items("digest"),
        sa.Column("file", sa.LargeBinary),
    )
    index("case_events", "request_key", unique=True)
    for change in ("update", "delete"):
        name, upon = f"case_events_no_{change}", change.upper()
        if op.get_bind().dialect.name == "postgresql":
            op.execute(f"CREATE RULE {name} AS ON {upon} TO case_events DO INSTEAD NOTHING")
        else:
            ignored = "BEGIN SELECT RAISE(IGNORE); END"
            op.execute(f"CREATE TRIGGER {name} BEFORE {upon} ON case_events {ignored}")
    op.create_table(
        "escalation_contacts",
        owner("organisation", primary_key=True),
        key("level"),
        key("procedure"),
        *texts("name email phone"),
    )


def ireland() -> None:
    op.create_table(
        "irish_records", key("kind"), key("subject"), key("part"), required("details", JSON)
    )
    op.create_table(
        "irish_submissions",
        key("sender"),
        key("reference"),
        required("at", INSTANT),
        *texts("kind"),
        *(required(name, JSON) for name in ("content", "refusal")),
    )
    op.create_table(
        "irish_messages",
        key("inbox"),
        key("cursor", sa.BigInteger),
        required("at", INSTANT),
        *texts("recipient kind"),
        required("content", JSON),
    )


def group(table: str, *columns: sa.Column[Any]) -> None:
    position = key("position", sa.Integer)
    op.create_table(table, key("mpan"), position, *columns, sqlite_with_rowid=False)


def index(table: str, *columns: str, unique: bool = False) -> None:
    op.create_index(f"{table}_{'_'.join(columns)}_idx", table, columns, unique=unique)


def row_id() -> sa.Column[int]:
    return sa.Column("id", sa.Integer, primary_key=True)


def key(name: str, type_: Any = CODE) -> sa.Column[Any]:
    return sa.Column(name, type_, primary_key=True, autoincrement=False)


def required(name: str, type_: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, type_, nullable=False, **options)


def owner(kind: str, **options: Any) -> sa.Column[int]:
    reference = sa.ForeignKey(f"{kind}s.id")
    return sa.Column(f"{kind}_id", sa.Integer, reference, nullable=False, **options)


def items(names: str) -> list[sa.Column[str]]:
    return [sa.Column(name, sa.Text) for name in names.split()]


def texts(names: str) -> list[sa.Column[str]]:
    return [required(name, sa.Text) for name in names.split()]


def counts(names: str) -> list[sa.Column[int]]:
    return [required(name, sa.Integer) for name in names.split()]


def days(names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, sa.Date) for name in names.split()]


def searchable() -> list[sa.Column[str]]:
    return [required("postcode_key", CODE), required("address_words", sa.Text)]
