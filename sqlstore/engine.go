package sqlstore

// An Engine is a kind of database.
type Engine string

// The engines.
const (
	SQLite     Engine = "sqlite"
	PostgreSQL Engine = "postgresql" // version 13 or later
)

// statements are an engine's SQL, with {table} for the table's name.
//
// Every column holds bytes, so no collation, encoding or time type touches
// them. A row's id is a hash of its bucket, key and upload ID.
type statements struct {
	schema            []string
	put, get, del, at string
}

var engines = map[Engine]statements{
	SQLite: {
		schema: []string{`CREATE TABLE IF NOT EXISTS "{table}" (
	id     BLOB NOT NULL UNIQUE,
	bucket BLOB NOT NULL,
	place  BLOB NOT NULL,
	record BLOB NOT NULL,
	PRIMARY KEY (bucket, place)
) WITHOUT ROWID`},
		put: `INSERT OR REPLACE INTO "{table}" (id, bucket, place, record) VALUES (?, ?, ?, ?)`,
		get: `SELECT place, record FROM "{table}" WHERE id = ?`,
		del: `DELETE FROM "{table}" WHERE id = ?`,
		at:  `SELECT place, record FROM "{table}" WHERE bucket = ? AND place >= ? ORDER BY place LIMIT ?`,
	},

	// An index entry holds at most 2,704 bytes and a key may be longer, so the
	// index has the head of each place, and rows with one head are sorted as read.
	//
	// The subquery hides the limit from the planner, which then favours the plan
	// that starts fastest. Otherwise, when its statistics are stale and it expects
	// fewer rows than the limit, it reads and sorts the rest of the bucket.
	PostgreSQL: {
		schema: []string{`CREATE TABLE IF NOT EXISTS "{table}" (
	id     bytea PRIMARY KEY,
	bucket bytea NOT NULL,
	place  bytea NOT NULL,
	record bytea NOT NULL
)`, `CREATE INDEX IF NOT EXISTS "{table}_order" ON "{table}" (bucket, substr(place, 1, 2000))`},
		put: `INSERT INTO "{table}" (id, bucket, place, record) VALUES ($1, $2, $3, $4)
	ON CONFLICT (id) DO UPDATE SET place = excluded.place, record = excluded.record`,
		get: `SELECT place, record FROM "{table}" WHERE id = $1`,
		del: `DELETE FROM "{table}" WHERE id = $1`,
		at: `SELECT place, record FROM "{table}"
	WHERE bucket = $1 AND substr(place, 1, 2000) >= substr($2::bytea, 1, 2000) AND place >= $2
	ORDER BY substr(place, 1, 2000), place LIMIT (SELECT $3::bigint)`,
	},
}
