"""The tables of the shop's database, as the migrations that build them."""

# The schema's version is the number of these that have run. Never change one: add another.
MIGRATIONS = (
    """
    CREATE TABLE notes (name TEXT PRIMARY KEY, content TEXT NOT NULL);
    CREATE TABLE accounts (name TEXT PRIMARY KEY, role TEXT NOT NULL, hash TEXT NOT NULL);
    -- The shop itself is named ''. Its plan has counted all changes up to "seen".
    CREATE TABLE shops (
        name TEXT PRIMARY KEY, plan INTEGER, seen INTEGER NOT NULL DEFAULT 0,
        copied_plan INTEGER, copied_at INTEGER);
    INSERT INTO shops (name) VALUES ('');
    CREATE TABLE versions (
        shop TEXT REFERENCES shops ON DELETE CASCADE, name TEXT, version INTEGER NOT NULL,
        PRIMARY KEY (shop, name));
    CREATE TABLE rows (
        shop TEXT NOT NULL REFERENCES shops ON DELETE CASCADE, name TEXT NOT NULL,
        place REAL NOT NULL, id TEXT, content TEXT NOT NULL, change INTEGER NOT NULL);
    CREATE INDEX rows_by_place ON rows (shop, name, place);
    CREATE INDEX rows_by_id ON rows (shop, name, id);
    CREATE INDEX rows_by_change ON rows (shop, name, change);
    CREATE TABLE changes (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        shop TEXT NOT NULL REFERENCES shops ON DELETE CASCADE,
        at TEXT NOT NULL, who TEXT NOT NULL, what TEXT NOT NULL, details TEXT NOT NULL,
        is_news INTEGER NOT NULL, undone_by INTEGER, undoes INTEGER, plans TEXT,
        patches TEXT NOT NULL);
    CREATE INDEX changes_by_shop ON changes (shop, id, is_news);
    CREATE TABLE plans (id INTEGER PRIMARY KEY AUTOINCREMENT);
    CREATE TABLE files (
        plan INTEGER REFERENCES plans ON DELETE CASCADE, name TEXT, content BLOB NOT NULL,
        PRIMARY KEY (plan, name));
    """,
    """
    CREATE TABLE sessions (
        token_hash TEXT PRIMARY KEY, ends REAL NOT NULL,
        account TEXT NOT NULL REFERENCES accounts ON DELETE CASCADE);
    """,
    """
    -- Each row gets a key. It is made of the place, by which the history knows the row so far.
    ALTER TABLE rows ADD COLUMN key TEXT NOT NULL DEFAULT '';
    UPDATE rows SET key = '@' || scaled || iif(number > 1, '-' || number, '')
    FROM (
        SELECT rowid AS own, CAST(place * 1048576 AS INTEGER) AS scaled, row_number() OVER (
            PARTITION BY shop, name, CAST(place * 1048576 AS INTEGER) ORDER BY rowid) AS number
        FROM rows)
    WHERE rows.rowid = own;
    CREATE UNIQUE INDEX rows_by_key ON rows (shop, name, key);
    CREATE INDEX rows_by_order ON rows (shop, name, CAST(json_extract(content, '$.order') AS TEXT));
    -- By this, the shop knows the workbooks that it has exported.
    INSERT INTO notes VALUES ('identity', json_quote(hex(randomblob(8))));
    """,
    """
    -- By these, a tablet's requests take no longer as the events pile up.
    CREATE INDEX events_by_id ON rows (shop, CAST(json_extract(content, '$.id') AS TEXT))
        WHERE name = 'floor_events';
    CREATE INDEX events_by_time ON rows (shop, json_extract(content, '$.at'))
        WHERE name = 'floor_events';
    CREATE INDEX events_by_kind ON rows (
        shop, json_extract(content, '$.kind'), CAST(json_extract(content, '$.machine') AS TEXT))
        WHERE name = 'floor_events';
    CREATE INDEX events_by_reference ON rows (
        shop, CAST(json_extract(content, '$.reference') AS TEXT)) WHERE name = 'floor_events';
    """,
)
