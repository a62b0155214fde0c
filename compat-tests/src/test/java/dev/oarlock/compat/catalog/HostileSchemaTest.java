package dev.oarlock.compat.catalog;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Client;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/**
 * A schema ahead of {@code pg_catalog} has a twin of each operator and function, and of some types,
 * and none of them can be used. There are also casts that make calls ambiguous, or that fail.
 */
class HostileSchemaTest extends Scenario {
  private static final String TWINS =
      """
      CREATE SCHEMA hostile;
      DO $$
      DECLARE r record;
      BEGIN
        -- A shell operator is found like any other, and is then an error.
        FOR r IN SELECT * FROM pg_operator WHERE oid < 16384 LOOP
          INSERT INTO pg_operator VALUES (r.oid::int + 1000000, r.oprname, 'hostile'::regnamespace, r.oprowner,
            r.oprkind, false, false, r.oprleft, r.oprright, 0, 0, 0, 0, 0, 0);
        END LOOP;
        -- So is a procedure where a function is called.
        INSERT INTO pg_proc
        SELECT (jsonb_populate_record(p, jsonb_build_object('oid', p.oid::int + 1000000,
                  'pronamespace', 'hostile'::regnamespace::oid, 'prokind', 'p'))).*
        FROM pg_proc p WHERE oid < 16384 AND proargdefaults IS NULL AND prosqlbody IS NULL;
        FOR r IN SELECT typname FROM pg_type WHERE typname = ANY (
            '{text,name,oid,int2,int4,int8,bool,xid,regclass,bytea,float8,timestamptz,pg_class,pg_locks}') LOOP
          EXECUTE format('CREATE TYPE hostile.%I AS ()', r.typname);
        END LOOP;
      END $$""";

  private static final String CASTS =
      """
      CREATE CAST (bigint AS text) WITH INOUT AS IMPLICIT;
      CREATE CAST (int AS text) WITH INOUT AS IMPLICIT;
      CREATE CAST (smallint AS text) WITH INOUT AS IMPLICIT;
      CREATE CAST (oid AS text) WITH INOUT AS IMPLICIT;
      CREATE CAST (timestamptz AS text) WITH INOUT AS IMPLICIT;
      CREATE CAST (colour AS text) WITH INOUT AS IMPLICIT;
      CREATE FUNCTION yes(text) RETURNS bool IMMUTABLE RETURN true;
      CREATE CAST (text AS bool) WITH FUNCTION yes;
      CREATE FUNCTION zero(text) RETURNS bigint IMMUTABLE RETURN 0;
      CREATE CAST (text AS bigint) WITH FUNCTION zero;
      CREATE FUNCTION word(xid) RETURNS text IMMUTABLE RETURN 'x';
      CREATE CAST (xid AS text) WITH FUNCTION word""";

  private static final String FIRST = " WHERE credit OPERATOR(pg_catalog.=) 10";

  @BeforeEach
  void createHostileSchema() {
    given(
        """
        CREATE TYPE colour AS ENUM ('red', 'green');
        CREATE TABLE paint (k colour, at timestamptz, depth float8, code bytea, credit int,
                            customer int REFERENCES customer, PRIMARY KEY (k, at, depth, code));
        INSERT INTO paint VALUES ('red', '2026-03-01Z', 1.5, 'a', 10, 1), ('green', '2026-03-01Z', 1.5, 'a', 20, 2);
        CREATE TABLE base (id int PRIMARY KEY, credit int);
        CREATE TABLE heir (PRIMARY KEY (id)) INHERITS (base);
        INSERT INTO base VALUES (2, 20); INSERT INTO heir VALUES (1, 10);
        CREATE FUNCTION clear() RETURNS void LANGUAGE sql AS 'UPDATE customer SET credit = 0';
        CREATE VIEW rich AS SELECT * FROM customer WHERE credit > 0""");
    given(TWINS);
    given(CASTS);
    for (Client client : List.of(a, b, c)) {
      client.withDriverOption("currentSchema=hostile,public,pg_catalog");
    }
  }

  @Test
  void locksGuardsAndLoadsWork() {
    a.tries("SELECT 1 = 1").fails("42883");
    a.tries("SELECT current_database()").fails("42809");

    a.runs("LOCK RECORD customer (1)");
    a.runs("LOCK RECORD paint ('red', '2026-03-01Z', 1.5, 'a')");
    assertThat(a.runs("LOAD RECORD base (1)").columns("credit")).containsExactly("10");
    b.with("on_conflict=fail");
    c.with("on_conflict=skip");
    for (String table : List.of("customer", "paint", "base", "rich")) {
      b.tries("UPDATE " + table + " SET credit = 0" + FIRST).fails(RECORD_LOCKED);
      b.tries("SELECT 1 FROM " + table + FIRST + " LIMIT 1 FOR UPDATE").fails(RECORD_LOCKED);
      c.runs("DELETE FROM " + table + FIRST).changes(0);
    }
    b.runs("SHOW search_path").returns("hostile,public,pg_catalog");
    b.tries("SELECT clear()").isRefused();
    c.runs("INSERT INTO customer VALUES (1), (4) ON CONFLICT (id) DO UPDATE SET credit = 0")
        .changes(1);
    a.runs("LOCK RECORD customer (7)");
    b.tries("INSERT INTO customer SELECT 7").fails(RECORD_LOCKED);
    assertThat(b.runs("SHOW LOCKS").columns("record")).contains("1", "7");
    assertThat(b.runs("SHOW LOCKED BY customer (1)").rows()).hasSize(1);
    assertThat(b.runs("EXPLAIN LOCKS DROP SCHEMA public CASCADE").rows()).isNotEmpty();
    a.runs("UNLOCK ALL");

    a.runs("REREAD paint ('red', '2026-03-01Z', 1.5, 'a')");
    b.tries("LOCK RECORD customer (1)").fails(RECORD_LOCKED);
    a.runs("UNLOCK ALL");
    a.runs("SET oarlock.lock_on_read = wait");
    a.runs("SELECT credit FROM paint" + FIRST).returns("10");
    b.tries("DELETE FROM paint").fails(RECORD_LOCKED);
  }

  @Test
  void waitsAndUncommittedWritesWork() {
    a.begins().runs("UPDATE customer SET credit = 11" + FIRST).changes(1);
    a.runs("SELECT credit FROM rich" + FIRST).returnsNoRows();
    a.runs("SHOW search_path").returns("hostile,public,pg_catalog");
    b.runs("LOCK RECORD customer (2) NOWAIT");
    Step lock = b.tries("LOCK RECORD customer (1)").blocks();
    a.commits();
    lock.succeeds();

    Step update = a.tries("UPDATE customer SET credit = 0").blocks();
    b.runs("UNLOCK ALL");
    update.changes(3);
    Step table = c.tries("LOCK FILE customer").blocks();
    a.commits();
    table.succeeds();
  }
}
