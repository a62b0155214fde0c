package dev.oarlock.compat.catalog;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;

import dev.oarlock.compat.harness.Scenario;
import java.sql.SQLException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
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
}
