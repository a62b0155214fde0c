package dev.oarlock.compat.key;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Scenario;
import java.sql.ResultSet;
import java.sql.Statement;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * A statement may reach a record by another value than its key, or print the key in its own way.
 */
class KeyEqualityTest extends Scenario {
  private static final String UPSERT =
      "INSERT INTO u VALUES (?, 1) ON CONFLICT (name) DO UPDATE SET n = 1";

  @ParameterizedTest
  @CsvSource({"name COLLATE ci, ANN", "name bpchar_ops, 'ann '"})
  void anArbiterIndexComparesInItsOwnWay(String index, String spelling) {
    given(
        """
        CREATE COLLATION ci (provider = icu, locale = '@colStrength=secondary', deterministic = false);
        CREATE TABLE u (name text PRIMARY KEY, n int); INSERT INTO u VALUES ('ann', 0);
        CREATE UNIQUE INDEX ON u (%s)"""
            .formatted(index));
    a.runs("LOCK RECORD u ('ann')");

    b.with("on_conflict=fail").tries(UPSERT, spelling).fails(RECORD_LOCKED);
    b.runs(UPSERT, "bob").changes(1);
  }

  @Test
  void soDoesAnOperatorOfTheApplications() {
    given(
        """
        CREATE TABLE u (name varchar PRIMARY KEY, n int); INSERT INTO u VALUES ('ann', 0), ('bob', 0);
        CREATE FUNCTION alike(varchar, varchar) RETURNS bool IMMUTABLE RETURN lower($1) = lower($2);
        CREATE OPERATOR = (LEFTARG = varchar, RIGHTARG = varchar, FUNCTION = alike)""");
    a.runs("LOCK RECORD u ('ann')");

    b.with("on_conflict=fail").tries("DELETE FROM u WHERE name = ?", "ANN").fails(RECORD_LOCKED);
    b.runs("DELETE FROM u WHERE name = ?", "BOB").changes(1);
  }

  @Test
  void aCastOfTheApplicationsMakesAnotherKey() {
    given(
        """
        CREATE FUNCTION number(varchar) RETURNS int IMMUTABLE RETURN $1::text::int + 100;
        CREATE CAST (varchar AS int) WITH FUNCTION number AS ASSIGNMENT""");
    a.runs("LOCK RECORD customer (107)");

    b.with("on_conflict=fail").tries("INSERT INTO customer VALUES (?)", "7").fails(RECORD_LOCKED);
    b.runs("INSERT INTO customer VALUES (?)", "8").changes(1);
  }

  @Test
  void aStringMayChangeDateStyleForItself() {
    given("CREATE TABLE d (k date PRIMARY KEY, n int); INSERT INTO d VALUES ('2026-03-01', 0)");
    a.runs("LOCK RECORD d ('2026-03-01')");

    b.with("on_conflict=fail")
        .tries("SET DateStyle = German; UPDATE d SET n = 1; SET DateStyle = ISO")
        .fails(RECORD_LOCKED);
  }

  @Test
  void anUpdatableResultSetLoadsARowWhoseKeyItShowsRounded() {
    given(
        """
        CREATE TABLE f (k float8 PRIMARY KEY, n int);
        INSERT INTO f VALUES (0.30000000000000004, 1), (0.3, 2)""");
    a.with("lock_on_read=try").runs("SET extra_float_digits = 0");
    a.does(
        connection -> {
          try (Statement statement =
                  connection.createStatement(
                      ResultSet.TYPE_FORWARD_ONLY, ResultSet.CONCUR_UPDATABLE);
              ResultSet rows = statement.executeQuery("SELECT * FROM f WHERE n = 1")) {
            assertThat(rows.next()).isTrue();
            assertThat(rows.getInt("n")).isEqualTo(1);
          }
        });

    b.with("on_conflict=fail").tries("DELETE FROM f WHERE n = 1").fails(RECORD_LOCKED);
    b.runs("DELETE FROM f WHERE n = 2").changes(1);
  }

  @Test
  void aKeyThatTheServerCannotHashIsRefused() {
    given("CREATE TYPE price AS (n numeric, m money); CREATE TABLE p (k price PRIMARY KEY)");

    a.tries("LOCK RECORD p ('(1,2)')").fails("42809").mentioning("LOCK FILE");
  }
}
