package dev.oarlock.compat.catalog;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static dev.oarlock.compat.harness.Coordination.POSTGRES;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.oarlock.compat.harness.Database;
import dev.oarlock.compat.harness.OnlyIn;
import dev.oarlock.compat.harness.Scenario;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.Properties;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Databases in which parts of the catalogue are closed to the application. */
class CataloguePrivilegeTest extends Scenario {
  @Test
  void rolesAndDatabasesNeedNotBeReadable() throws SQLException {
    given(
        """
        GRANT ALL ON customer TO PUBLIC;
        REVOKE SELECT ON pg_auth_members, pg_roles FROM PUBLIC""");
    a.as(database.createUser());
    b.as(database.createUser()).begins().runs("UPDATE customer SET credit = 0 WHERE credit = 10");
    a.runs("SELECT 1");
    given("REVOKE SELECT ON pg_database FROM PUBLIC");

    a.runs("LOCK RECORD customer (2) NOWAIT");
    a.tries("LOCK RECORD customer (1) NOWAIT").fails(RECORD_LOCKED);
    b.tries("SELECT FROM customer FOR UPDATE NOWAIT").isRefused();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT ON pg_catalog.pg_trigger",
        "EXECUTE ON FUNCTION pg_catalog.pg_get_ruledef"
      })
  void theErrorNamesWhatMustBeGranted(String privilege) throws SQLException {
    String arguments = privilege.startsWith("EXECUTE") ? "(oid)" : "";
    given("GRANT ALL ON customer TO PUBLIC; REVOKE " + privilege + arguments + " FROM PUBLIC");

    a.as(database.createUser())
        .tries("DELETE FROM customer")
        .fails("42501")
        .mentioning("GRANT " + privilege);
  }

  @ParameterizedTest
  @CsvSource({
    "float8, 0.30000000000000004, 0.3",
    "interval, -1 days -02:00:00, 1 day",
    "money, 1, 2"
  })
  void setConfigNeedNotBeCallable(String type, String locked, String free) throws SQLException {
    given(
        """
     CREATE TABLE odd (k %s PRIMARY KEY, n int);
     INSERT INTO odd VALUES ('%s', 1), ('%s', 2);
     GRANT ALL ON odd TO PUBLIC;
     REVOKE EXECUTE ON FUNCTION set_config FROM PUBLIC"""
            .formatted(type, locked, free));
    a.as(database.createUser())
        .runs("SET extra_float_digits = 0; SET IntervalStyle = sql_standard");
    a.runs("LOCK RECORD odd ('" + locked + "')");

    b.as(database.createUser())
        .with("on_conflict=fail")
        .runs("UPDATE odd SET n = 3 WHERE n = 2")
        .changes(1);
    b.tries("UPDATE odd SET n = 3 WHERE n = 1").fails(RECORD_LOCKED);
    a.runs("DELETE FROM odd WHERE n = 1");
    c.with("on_conflict=fail")
        .tries("INSERT INTO odd SELECT '" + locked + "', 4")
        .fails(RECORD_LOCKED);
  }

  @Test
  void norOnTheSideConnection() throws SQLException {
    given("GRANT ALL ON customer TO PUBLIC; REVOKE EXECUTE ON FUNCTION set_config FROM PUBLIC");
    a.as(database.createUser()).runs("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1");
    given("CREATE TABLE later (id int PRIMARY KEY); GRANT ALL ON later TO PUBLIC");

    a.runs("LOCK RECORD later (1)");
  }

  @Test
  void skippingNamesTheGrantThatItNeeds() throws SQLException {
    given("GRANT ALL ON customer TO PUBLIC; REVOKE EXECUTE ON FUNCTION set_config FROM PUBLIC");
    a.runs("LOCK RECORD customer (1)");

    b.as(database.createUser())
        .with("on_conflict=skip")
        .tries("UPDATE customer SET credit = 0")
        .fails("42501")
        .mentioning("GRANT EXECUTE ON FUNCTION pg_catalog.set_config");
  }

  @Test
  @OnlyIn(mode = POSTGRES, because = "locks in the JVM can do without pg_locks")
  void soDoesReadingTheServersLocks() throws SQLException {
    String grant = "GRANT SELECT ON pg_catalog.pg_locks";
    Properties login = database.createUser();
    a.runs("LOCK RECORD customer (1)");
    b.as(login).connection();
    given("GRANT ALL ON customer TO PUBLIC; REVOKE SELECT ON pg_locks FROM PUBLIC");

    b.tries("UPDATE customer SET credit = 0 WHERE name = 'Bob'").fails("42501").mentioning(grant);
    assertThatThrownBy(() -> DriverManager.getConnection(database.url(Database.OARLOCK), login))
        .hasMessageContaining(grant);
  }
}
