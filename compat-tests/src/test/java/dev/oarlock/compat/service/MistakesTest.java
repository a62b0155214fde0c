package dev.oarlock.compat.service;

import static dev.oarlock.compat.harness.Conflict.TABLE_LOCKED;
import static dev.oarlock.compat.harness.Conflict.TABLE_LOCK_REFUSED;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.sql.SQLException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What Oarlock's own statements say when they are wrong. */
class MistakesTest extends Scenario {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "LOCK RECORD customer 1",
        "LOCK RECORD customer ()",
        "LOCK RECORD customer (1",
        "LOCK RECORD customer (1) FOR",
        "LOCK RECORD customer (1) WAIT -1",
        "LOCK FILE customer FOR EVER",
        "LOCK RECORD customer (1); SELECT 1",
        "SELECT 1; LOCK RECORD customer (1)",
        "UNLOCK",
        "SHOW LOCKED BY"
      })
  void badSyntaxLocksNothing(String sql) {
    a.tries(sql).fails("42601");

    nothingIsLocked();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"LOCK RECORD client (1)", "LOCK FILE client", "SHOW LOCKED BY client (1)"})
  void aMissingTableIsNamed(String sql) {
    a.tries(sql).fails("42P01").mentioning("client");
  }

  @ParameterizedTest
  @ValueSource(strings = {"(1)", "(1, 2, 3)", "(1, 'two')", "(1, NULL)"})
  void aBadKeyNamesTheKeyColumnsAndLeavesTheTransactionUsable(String key) {
    given("CREATE TABLE line (invoice_no int, line_no int, PRIMARY KEY (invoice_no, line_no))");
    a.begins().runs("SELECT 1");

    Step lock = a.tries("LOCK RECORD line " + key).mentioning("invoice_no", "line_no");

    assertThat(lock.error().getSQLState()).startsWith("22");
    a.runs("SELECT 1").returns("1");
    nothingIsLocked();
  }

  @Test
  void anUnsetParameterIsAnError() {
    Step lock =
        a.tries(connection -> connection.prepareStatement("LOCK RECORD customer (?)").execute());

    assertThat(lock.error().getSQLState()).startsWith("22");
  }

  @Test
  void lockingNeedsThePrivilegeThatPostgresAsksFor() throws SQLException {
    a.as(database.createUser()).tries("LOCK RECORD customer (1) FOR READ").fails("42501");

    given("GRANT SELECT ON customer TO PUBLIC");
    a.tries("LOCK RECORD customer (1)").fails("42501");
    a.tries("LOCK FILE customer").fails("42501");
    nothingIsLocked();

    given("GRANT UPDATE ON customer TO PUBLIC");
    eventually(() -> a.runs("LOCK RECORD customer (1)"));
    a.runs("LOCK FILE customer");
  }

  @Test
  void aTableCalledRecordOrFileCanStillBeLocked() {
    given("CREATE TABLE record (id int PRIMARY KEY); CREATE TABLE file (id int PRIMARY KEY)");

    a.begins().runs("LOCK record IN SHARE MODE");
    a.runs("LOCK file");

    b.tries("LOCK RECORD record (1) NOWAIT").fails(TABLE_LOCKED);
    b.tries("LOCK FILE file NOWAIT").fails(TABLE_LOCK_REFUSED);
  }
}
