package dev.oarlock.compat.service;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.oarlock.compat.harness.Database;
import dev.oarlock.compat.harness.Scenario;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.util.Properties;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Settings, from connecting to SET, RESET and SHOW. */
class SettingStatementsTest extends Scenario {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "SET oarlock.on_conflict = 'fail'",
        "set OARLOCK.OnConflict to FAIL;",
        "SET SESSION oarlock.on_conflict=fail"
      })
  void setTakesEffectOnItsOwnConnection(String sql) {
    a.runs("LOCK RECORD customer (1)");

    b.runs(sql);

    b.runs("SHOW oarlock.on_conflict").returns("fail");
    b.tries("DELETE FROM customer WHERE id = 1").fails(RECORD_LOCKED);
    a.runs("SHOW oarlock.on_conflict").returns("wait");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"RESET oarlock.lock_timeout", "SET oarlock.lock_timeout TO DEFAULT", "RESET ALL"})
  void resetReturnsToTheUrlsValue(String sql) {
    a.with("lock_timeout=120s").runs("SET oarlock.lock_timeout = 500");
    a.runs("SHOW oarlock.lock_timeout").returns("500ms");

    a.runs(sql);

    a.runs("SHOW oarlock.lock_timeout").returns("2min");
  }

  @Test
  void setReachesAStatementThatWasPreparedBefore() {
    PreparedStatement read =
        a.gets(connection -> connection.prepareStatement("SELECT * FROM customer WHERE id = 1"));
    a.does(connection -> read.executeQuery().next());
    nothingIsLocked();

    a.runs("SET oarlock.table.customer.lock_on_read = wait");
    a.does(connection -> read.executeQuery().next());

    b.tries("LOCK RECORD customer (1) NOWAIT").fails(RECORD_LOCKED);
  }

  @Test
  void propertiesAndAFileAreSourcesToo(@TempDir Path folder) throws IOException {
    Path file =
        Files.writeString(folder.resolve("locks.properties"), "on_conflict=fail\nlock_timeout=1s");
    Properties properties = database.login();
    properties.setProperty("oarlock.config", file.toString());
    properties.setProperty("oarlock.lock_timeout", "2s");

    a.as(properties).runs("SHOW oarlock.on_conflict").returns("fail");
    a.runs("SHOW oarlock.lock_timeout").returns("2s");
  }

  @Test
  void aMistakeInTheUrlStopsTheConnection() {
    String url = database.url(Database.OARLOCK) + "?oarlock.lock_on_raed=wait";

    assertThatThrownBy(() -> DriverManager.getConnection(url, database.login()))
        .hasFieldOrPropertyWithValue("SQLState", "22023")
        .hasMessageContaining("lock_on_read");
  }

  @Test
  void aMistakeInAStatementChangesNothing() {
    a.tries("SET oarlock.on_conflict = 'maybe'").fails("22023").mentioning("wait", "fail");
    a.tries("SET oarlock.conflict = fail").fails("22023").mentioning("on_conflict");
    a.tries("SHOW oarlock.lock_timout").fails("22023").mentioning("lock_timeout");

    a.runs("SHOW oarlock.on_conflict").returns("wait");
  }

  @Test
  void otherSettingsGoToTheServer() {
    a.runs("SET shop.branch = 'north'");

    a.runs("SELECT current_setting('shop.branch')").returns("north");
  }
}
