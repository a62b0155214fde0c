package dev.oarlock.compat.jdbc;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.oarlock.Locks;
import dev.oarlock.compat.harness.Database;
import dev.oarlock.compat.harness.RoundTripCounter;
import dev.oarlock.compat.harness.Scenario;
import java.io.IOException;
import java.sql.Connection;
import java.sql.Driver;
import java.sql.DriverManager;
import java.sql.DriverPropertyInfo;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Properties;
import java.util.ServiceLoader;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.util.PSQLException;

/** Finding the driver, and connecting through it. */
class DriverTest extends Scenario {
  @Test
  void isRegisteredAsAService() {
    assertThat(ServiceLoader.load(Driver.class).stream().map(provider -> provider.type().getName()))
        .contains("dev.oarlock.OarlockDriver");
  }

  @Test
  void leavesOtherUrlsToOtherDrivers() throws SQLException {
    String plainUrl = database.url(Database.PLAIN);

    assertThat(driver().acceptsURL(plainUrl)).isFalse();
    assertThat(driver().connect(plainUrl, database.login())).isNull();
  }

  @ParameterizedTest
  @ValueSource(strings = {"jdbc:oarlock:h2:mem:shop", "jdbc:oarlock:sqlite:shop", "jdbc:oarlock:"})
  void saysThatItIsOnlyForPostgres(String url) {
    assertThatThrownBy(() -> DriverManager.getConnection(url + "?password=hunter2"))
        .isInstanceOf(SQLException.class)
        .hasMessageContaining("jdbc:oarlock:postgresql:")
        .hasMessageNotContaining("hunter2");
  }

  @Test
  void passesOnTheServersRefusalToConnect() {
    String url = database.url(Database.OARLOCK) + "_missing";

    assertThatThrownBy(() -> DriverManager.getConnection(url, database.login()))
        .isInstanceOf(PSQLException.class)
        .hasFieldOrPropertyWithValue("SQLState", "3D000");
  }

  @Test
  void describesItsSettingsBesideThoseOfPgjdbc() throws SQLException {
    List<DriverPropertyInfo> properties =
        List.of(driver().getPropertyInfo(database.url(Database.OARLOCK), new Properties()));

    assertThat(properties).extracting(property -> property.name).contains("sslmode");
    assertThat(properties)
        .filteredOn(property -> property.name.equals("oarlock.on_conflict"))
        .singleElement()
        .satisfies(property -> assertThat(property.choices).contains("wait", "fail"));
  }

  @Test
  void twoDatabasesShareNoLock() throws SQLException {
    // A copy has the same tables under the same object ids.
    try (Database original = new Database()) {
      try (Connection connection = original.connect(Database.PLAIN);
          Statement statement = connection.createStatement()) {
        statement.execute("CREATE TABLE stock (id int PRIMARY KEY)");
      }
      try (Database copy = original.copy();
          Connection here = original.connect(Database.OARLOCK);
          Connection there = copy.connect(Database.OARLOCK)) {
        here.unwrap(Locks.class).lockFile("stock");

        assertThat(there.unwrap(Locks.class).list()).isEmpty();
        there.unwrap(Locks.class).noWait().lockFile("stock");
        assertThat(here.unwrap(Locks.class).list()).hasSize(1);
      }
    }
  }

  @Test
  void everyAddressOfAServerSharesItsLocks() throws IOException {
    try (RoundTripCounter proxy = new RoundTripCounter()) {
      a.runs("LOCK RECORD customer (1)");

      b.via(proxy.address()).tries("LOCK RECORD customer (1) NOWAIT").fails(RECORD_LOCKED);
    }
  }

  @Test
  void everyUserSharesTheLocks() throws SQLException {
    given("GRANT ALL ON customer TO PUBLIC");
    a.runs("LOCK RECORD customer (1)");

    b.as(database.createUser()).tries("LOCK RECORD customer (1) NOWAIT").fails(RECORD_LOCKED);
  }

  @Test
  void clientsOutsideOarlockAreNotBound() {
    a.runs("LOCK FILE customer");

    b.outsideOarlock().runs("DELETE FROM customer").changes(3);
  }

  private Driver driver() throws SQLException {
    return DriverManager.getDriver(database.url(Database.OARLOCK));
  }
}
