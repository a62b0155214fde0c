package dev.oarlock.compat.lostupdate;

import static dev.oarlock.compat.lostupdate.Sql.commit;
import static dev.oarlock.compat.lostupdate.Sql.execute;
import static dev.oarlock.compat.lostupdate.Sql.number;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;

/** Ways to lose an update. Each adds one to a counter, or inserts a number that is to be unique. */
enum Pattern {
  KEY("SELECT n FROM counter WHERE id = 1"),
  OTHER_COLUMN(
      "SELECT n FROM counter WHERE code = 'one'", "UPDATE counter SET n = ? WHERE code = 'one'"),
  OTHER_COLUMN_THEN_KEY("SELECT id, n FROM counter WHERE code = 'one'"),
  SHORT_LIST("SELECT id, n FROM counter WHERE id IN (1, 2, 3) ORDER BY id"),
  LIST("SELECT id, n FROM counter WHERE shelf = 1 ORDER BY id"),
  LONG_LIST("SELECT id, n FROM counter WHERE shelf < 3 ORDER BY id"),
  ALL_COLUMNS("SELECT * FROM counter ORDER BY id LIMIT 1"),
  PARENT("SELECT p.id, c.n FROM part p LEFT JOIN counter c ON c.id = p.counter WHERE p.id = 7"),
  SUBQUERY("SELECT (SELECT n FROM counter WHERE id = p.counter) FROM part p WHERE p.id = 7"),
  DERIVED_TABLE("SELECT x.n FROM (SELECT n FROM counter WHERE code = 'one') x"),
  WITH("WITH x AS (SELECT n FROM counter WHERE code = 'one') SELECT n FROM x"),
  UNION("SELECT n FROM counter WHERE id = 1 UNION ALL SELECT id FROM part WHERE id < 0"),
  VIEW("SELECT n FROM plain_view WHERE id = 1"),
  VIEW_OF_JOIN("SELECT amount FROM joined_view WHERE part = 7"),
  FUNCTION("SELECT value_of(1)"),
  AGGREGATE("SELECT sum(n) FROM counter WHERE shelf = 1"),
  KEY_SHARE("SELECT n FROM counter WHERE id = 1 FOR KEY SHARE"),
  WRITE_TO_VIEW(
      "SELECT n FROM plain_view WHERE id = 1", "UPDATE plain_view SET n = ? WHERE id = 1"),
  WRITE_IN_WITH(
      "SELECT n FROM counter WHERE id = 1",
      "WITH u AS (UPDATE counter SET n = ? WHERE id = 1 RETURNING id) SELECT id FROM u"),
  WRITE_WITH_BOUND(
      "SELECT n FROM counter WHERE id = 1", "UPDATE counter SET n = ? WHERE id = 1 AND n >= 0"),
  WRITE_OF_ROW(
      "SELECT n FROM counter WHERE id = 1", "UPDATE counter SET (n, shelf) = (?, 1) WHERE id = 1"),
  UPSERT(
      "SELECT n FROM counter WHERE id = 1",
      "INSERT INTO counter (id, n) VALUES (1, ?) ON CONFLICT (id) DO UPDATE SET n = excluded.n"),
  NO_KEY("SELECT n FROM keyless WHERE name = 'a'", "UPDATE keyless SET n = ? WHERE name = 'a'"),
  COMPOSITE_KEY(
      "SELECT n FROM pair WHERE name = 'it''s' AND day = '2024-02-29'",
      "UPDATE pair SET n = ? WHERE day = '2024-02-29' AND name = 'it''s'"),
  TEXT_KEY("SELECT n FROM named WHERE name = 'Zoë'", "UPDATE named SET n = ? WHERE name = 'Zoë'"),
  PARTITION("SELECT n FROM split WHERE id = 1", "UPDATE split_low SET n = ? WHERE id = 1"),
  TENANT_COLUMN_AND_TRIGGER(
      "SELECT n FROM stamped WHERE id = 1 AND tenant = 5",
      "UPDATE stamped SET n = ? WHERE id = 1 AND tenant = 5"),
  LITERAL_SQL(
      (first, second, ticket, pause) -> {
        long n = number(first, "SELECT n FROM counter WHERE id = 1");
        pause.run();
        execute(first, "UPDATE counter SET n = " + (n + 1) + " WHERE id = 1");
      }),
  BATCH(
      (first, second, ticket, pause) -> {
        long n = number(first, "SELECT id, n FROM counter WHERE id IN (?, ?) ORDER BY id", 1, 2);
        pause.run();
        try (PreparedStatement batch =
            first.prepareStatement("UPDATE counter SET n = ? WHERE id = ?")) {
          for (int id = 1; id <= 2; id++) {
            batch.setLong(1, id == 1 ? n + 1 : 0);
            batch.setInt(2, id);
            batch.addBatch();
          }
          batch.executeBatch();
        }
      }),
  UPDATABLE_RESULT(
      (first, second, ticket, pause) -> {
        try (Statement statement =
                first.createStatement(ResultSet.TYPE_FORWARD_ONLY, ResultSet.CONCUR_UPDATABLE);
            ResultSet row =
                statement.executeQuery("SELECT id, n FROM counter WHERE code = 'one'")) {
          row.next();
          pause.run();
          row.updateLong("n", row.getLong("n") + 1);
          row.updateRow();
        }
      }),
  TWO_CONNECTIONS(
      (first, second, ticket, pause) -> {
        long n = number(first, "SELECT n FROM counter WHERE id = ?", 1);
        commit(first);
        pause.run();
        execute(second, "UPDATE counter SET n = ? WHERE id = ?", n + 1, 1);
      }),
  TWO_TRANSACTIONS(
      (first, second, ticket, pause) -> {
        long n = number(first, "SELECT n FROM counter WHERE id = ?", 1);
        commit(first);
        pause.run();
        execute(first, "UPDATE counter SET n = ? WHERE id = ?", n + 1, 1);
      }),
  TWO_RECORDS_IN_ONE_WRITE(
      (first, second, ticket, pause) -> {
        long one = number(first, "SELECT n FROM counter WHERE id = ?", 1);
        pause.run();
        long two = number(first, "SELECT n FROM counter WHERE id = ?", 2);
        execute(
            first,
            "UPDATE counter SET n = CASE id WHEN 1 THEN ? ELSE ? END WHERE id IN (1, 2)",
            one + 1,
            two);
      }),
  BESIDE_A_LOCKED_RECORD(
      (first, second, ticket, pause) -> {
        number(first, "SELECT id FROM counter WHERE code = 'c2' FOR SHARE");
        long n = number(first, "SELECT n FROM counter WHERE id = ?", 1);
        pause.run();
        execute(first, "UPDATE counter SET n = ? WHERE id = ?", n + 1, 1);
      }),
  ABSENCE(absence("SELECT 1 FROM issued WHERE serial = ?")),
  COUNT_OF_NONE(absence("SELECT count(*) FROM issued WHERE serial = ?")),
  NOT_EXISTS(absence("SELECT EXISTS (SELECT 1 FROM issued WHERE serial = ?)::int")),
  MAXIMUM("SELECT coalesce(max(serial), 0) FROM issued", "INSERT INTO issued (serial) VALUES (?)"),
  LAST_ROW(
      "SELECT serial FROM issued ORDER BY serial DESC LIMIT 1",
      "INSERT INTO issued (serial) VALUES (?)");

  static final String SCHEMA =
      """
      CREATE TABLE counter (id int PRIMARY KEY, code text UNIQUE, shelf int, n bigint);
      INSERT INTO counter
        SELECT i, CASE i WHEN 1 THEN 'one' ELSE 'c' || i END, CASE WHEN i <= 50 THEN 1 ELSE 2 END, 0
        FROM generate_series(1, 1100) i;
      CREATE TABLE part (id int PRIMARY KEY, counter int REFERENCES counter);
      INSERT INTO part VALUES (7, 1);
      CREATE VIEW plain_view AS SELECT id, n FROM counter;
      CREATE VIEW joined_view AS
        SELECT p.id AS part, c.n AS amount FROM part p JOIN counter c ON c.id = p.counter;
      CREATE FUNCTION value_of(int) RETURNS bigint LANGUAGE plpgsql AS $$
        BEGIN RETURN (SELECT n FROM counter WHERE id = $1); END $$;
      CREATE TABLE keyless AS SELECT text 'a' AS name, 0 AS n;
      CREATE TABLE pair (name text, day date, n int, PRIMARY KEY (name, day));
      INSERT INTO pair VALUES ('it''s', '2024-02-29', 0);
      CREATE TABLE named (name varchar(9) PRIMARY KEY, n int);
      INSERT INTO named VALUES ('Zoë', 0);
      CREATE TABLE split (id int PRIMARY KEY, n int) PARTITION BY RANGE (id);
      CREATE TABLE split_low PARTITION OF split DEFAULT;
      INSERT INTO split VALUES (1, 0);
      CREATE TABLE stamped (id int PRIMARY KEY, tenant int, n int, changed timestamptz);
      INSERT INTO stamped VALUES (1, 5, 0);
      CREATE FUNCTION stamp() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN NEW.changed = now(); RETURN NEW; END $$;
      CREATE TRIGGER stamp BEFORE UPDATE ON stamped FOR EACH ROW EXECUTE FUNCTION stamp();
      CREATE TABLE issued (id serial PRIMARY KEY, serial bigint);
      INSERT INTO issued (serial) VALUES (0)
      """;

  /** It goes up by one for each run whose work is kept. */
  static final String KEPT =
      """
      SELECT (SELECT sum(n) FROM counter) + (SELECT n FROM keyless) + (SELECT n FROM pair)
        + (SELECT n FROM named) + (SELECT n FROM split) + (SELECT n FROM stamped)
        + (SELECT count(DISTINCT serial) - 1 FROM issued)
      """;

  static final String DUPLICATES = "SELECT count(*) - count(DISTINCT serial) FROM issued";

  private interface Body {
    void run(Connection first, Connection second, long ticket, Runnable pause) throws SQLException;
  }

  @SuppressWarnings("ImmutableEnumChecker")
  private final Body body;

  Pattern(Body body) {
    this.body = body;
  }

  Pattern(String read) {
    this(read, "UPDATE counter SET n = ? WHERE id = 1");
  }

  Pattern(String read, String write) {
    this(
        (first, second, ticket, pause) -> {
          long n = number(first, read);
          pause.run();
          execute(first, write, n + 1);
        });
  }

  private static Body absence(String check) {
    return (first, second, ticket, pause) -> {
      Long found = number(first, check, ticket);
      pause.run();
      if (found == null || found == 0) {
        execute(first, "INSERT INTO issued (serial) VALUES (?)", ticket);
      }
    };
  }

  /** Whether only the first of the runs that share a ticket has anything to do. */
  boolean insertsOnce() {
    return this == ABSENCE || this == COUNT_OF_NONE || this == NOT_EXISTS;
  }

  Program on(Connection first, Connection second, long ticket) {
    return pause -> {
      body.run(first, second, ticket, pause);
      commit(first);
      commit(second);
    };
  }
}
