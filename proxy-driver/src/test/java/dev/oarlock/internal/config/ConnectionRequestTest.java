package dev.oarlock.internal.config;

import static dev.oarlock.internal.config.Setting.KEY;
import static dev.oarlock.internal.config.Setting.LOCK_ON_READ;
import static dev.oarlock.internal.config.Setting.LOCK_TIMEOUT;
import static dev.oarlock.internal.config.Setting.ON_CONFLICT;
import static dev.oarlock.internal.config.Sources.assertMistake;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.Map;
import java.util.Properties;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ConnectionRequestTest {
  private final Sources sources = new Sources();

  @ParameterizedTest
  @CsvSource({
    "'', ''",
    "?oarlock.profile=faircom, ''",
    "?user=a%26b&OARLOCK.onConflict=fail&ssl, ?user=a%26b&ssl",
    "?ApplicationName=oarlock.demo&password=1%, ?ApplicationName=oarlock.demo&password=1%"
  })
  void passesTheRestOfTheUrlOnUntouched(String given, String passedOn) throws SQLException {
    assertThat(sources.request(given).url()).isEqualTo("jdbc:postgresql://host/db" + passedOn);
  }

  @Test
  void decodesNamesAndValuesInTheUrl() throws SQLException {
    Settings settings = sources.settings("oarlock.table.%22a%20b%22.key=x%2C+y");
    assertThat(settings.forTable(KEY, "public", "a b")).containsExactly("x", "y");
  }

  @Test
  void splitsPropertiesAndTheirDefaults() throws SQLException {
    Properties defaults = new Properties();
    defaults.setProperty("user", "app");
    defaults.setProperty("oarlock.on_conflict", "fail");
    Properties info = new Properties(defaults);
    info.putAll(Map.of("oarlock.lock_timeout", 500));

    ConnectionRequest request =
        ConnectionRequest.parse(Sources.URL, info, new Properties(), Map.of());

    assertThat(request.properties()).isEqualTo(Map.of("user", "app"));
    assertThat(request.settings().get(ON_CONFLICT)).isEqualTo(OnConflict.FAIL);
    assertThat(request.settings().get(LOCK_TIMEOUT)).hasMillis(500);
    assertThat(info).containsOnlyKeys("oarlock.lock_timeout");
  }

  @Test
  void eachSourceOverridesTheWeakerOnes(@TempDir Path folder) throws IOException, SQLException {
    Path file = Files.writeString(folder.resolve("locks.properties"), "lock_timeout=1");
    sources.environment.put("OARLOCK_CONFIG", file.toString());
    assertThat(sources.settings().get(LOCK_TIMEOUT)).hasMillis(1);
    sources.environment.put("OARLOCK_LOCK_TIMEOUT", "2");
    assertThat(sources.settings().get(LOCK_TIMEOUT)).hasMillis(2);
    sources.system.setProperty("oarlock.lock_timeout", "3");
    assertThat(sources.settings().get(LOCK_TIMEOUT)).hasMillis(3);
    sources.info.setProperty("oarlock.lock_timeout", "4");
    assertThat(sources.settings().get(LOCK_TIMEOUT)).hasMillis(4);
    Settings fromUrl = sources.settings("oarlock.lock_timeout=5");
    assertThat(fromUrl.get(LOCK_TIMEOUT)).hasMillis(5);
    assertThat(fromUrl.set("lock_timeout", "6").get(LOCK_TIMEOUT)).hasMillis(6);
  }

  @Test
  void theEnvironmentCanNameATableAndPassesOverEmptyVariables() throws SQLException {
    sources.environment.put("OARLOCK_TABLE_ORDER_LINE_LOCK_ON_READ", "wait");
    sources.environment.put("OARLOCK_PROFILE", "");
    assertThat(sources.settings().forTable(LOCK_ON_READ, "public", "order_line"))
        .isEqualTo(LockOnRead.WAIT);
  }

  @Test
  void aMistakeNamesItsSource() {
    sources.environment.put("OARLOCK_PROFIL", "faircom");
    assertMistake(sources::settings).withMessageContainingAll("OARLOCK_PROFIL", "mean profile?");
    sources.system.setProperty("oarlock.profil", "");
    assertMistake(sources::settings).withMessageContaining("the system properties");
    sources.info.setProperty("oarlock.x", "");
    assertMistake(sources::settings).withMessageContaining("the connection properties");
    assertMistake(() -> sources.settings("oarlock.x")).withMessageContaining("the URL");
  }

  @ParameterizedTest
  @CsvSource({
    "VERSION, 1.2",
    "HOME, /opt/oarlock",
    "FILE, oarlock.jar",
    "CONFIG_DIR, /etc/oarlock",
    "ENABLED, true",
    "API_KEY, abc",
    "DB_TIMEOUT, 5",
    "POOL_TIMEOUT, 5",
    "LOGIN_TIMEOUT, 5",
    "SERVICE_HOST, db",
    "SERVICE_PORT_POSTGRES, 5432",
    "DB_PORT, tcp://db:5432",
    "PORT_5432_TCP_PROTO, tcp",
    "MAX_LOCKS_SERVICE_PORT, 80"
  })
  void passesOverVariablesAndPropertiesThatAreNoSettings(String name, String value)
      throws SQLException {
    sources.environment.put("OARLOCK_" + name, value);
    sources.environment.put("WARLOCK_PROFILE", "4d");
    sources.system.setProperty("oarlock.version", value);

    assertThat(sources.settings().show("profile")).isEqualTo("faircom");
    assertThat(sources.settings().show("max_locks")).isEqualTo("1000000");
  }

  @ParameterizedTest
  @CsvSource({
    "OARLOCK_LOCK_ON_RAED, anything",
    "OARLOCK_TIMEOUT, 30s",
    "OARLOCK_LOCKING_TIMEOUT, 30s",
    "OARLOCK_DEFAULT_PROFILE, 4d",
    "OARLOCK_CONFIG_FILE, locks.properties",
    "OARLOCK_TABLE_STOCK_LOCK_ON_RED, wait",
    "OARLOCK_TABLES_STOCK_KEY, sku",
    "OARLOK_PROFILE, 4d",
    "oarlock.lock_on_read, wait"
  })
  void refusesAVariableThatNearlyNamesASetting(String name, String value) {
    sources.environment.put(name, value);
    assertMistake(sources::settings).withMessageContaining(name);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "oarlok.lock_on_read",
        "oarlock_lock_on_read",
        "oarlock-lock-on-read",
        "oarlockLockOnRead",
        "oralock.table.stock.lock_on_read",
        "oarlok.lock_on_raed"
      })
  void refusesAMisspeltPrefix(String name) {
    assertMistake(() -> sources.settings(name + "=wait"))
        .withMessageContainingAll(name, "write \"oarlock.");
    sources.info.setProperty(name, "wait");
    assertMistake(sources::settings).withMessageContaining("the connection properties");
    sources.system.setProperty(name, "wait");
    assertMistake(sources::settings).withMessageContaining("the system properties");
  }

  @Test
  void refusesTwoValuesFromOneSource() {
    assertMistake(() -> sources.settings("oarlock.on_conflict=wait", "oarlock.onConflict=fail"))
        .withMessageContaining("on_conflict is given twice");
  }

  @ParameterizedTest
  @ValueSource(strings = {"&", ";", "?user=a?", "?user=a;", "?user=a&amp;"})
  void refusesASettingThatTheUrlWouldSwallow(String before) {
    assertMistake(() -> sources.request(before + "oarlock.lock_on_read=wait"))
        .withMessageContaining("wrong separator");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "?oarlock.password=hunter2",
        "?oarlock.on_conflict=fail;password=hunter2",
        "?oarlock.on_conflict=fail?password=hunter2%",
        "?oarlock.config=missing;sslpassword=hunter2",
        "?oarlock.config=postgres://app:hunter2@host",
        "?password=hunter2;oarlock.on_conflict=fail"
      })
  void aMistakeNeverShowsAPassword(String query) {
    assertMistake(() -> sources.request(query)).withMessageNotContaining("hunter2").withNoCause();
  }

  @Test
  void toStringNeverShowsAPassword() throws SQLException {
    sources.info.setProperty("password", "hunter2");
    assertThat(sources.request("?password=hunter2").toString()).doesNotContain("hunter2");
  }

  @ParameterizedTest
  @ValueSource(strings = {"lock_on_read=wait", "onConflict=FAIL", "table.stock.key=sku"})
  void refusesASettingThatLacksItsPrefix(String setting) {
    String[] nameAndValue = setting.split("=", -1);
    Properties info = new Properties();
    info.setProperty(nameAndValue[0], nameAndValue[1]);
    String url = "jdbc:oarlock:postgresql://host/db";

    assertThatThrownBy(() -> ConnectionRequest.parse(url + "?" + setting, null))
        .hasFieldOrPropertyWithValue("SQLState", "22023")
        .hasMessageContainingAll("the URL", "oarlock." + nameAndValue[0]);
    assertThatThrownBy(() -> ConnectionRequest.parse(url, info))
        .hasMessageContainingAll("the connection properties", "oarlock." + nameAndValue[0]);
  }

  @Test
  void passesOnParametersThatOnlyResembleSettings() throws SQLException {
    String rest = "postgresql://host/db?readOnly=on&profile=prod&lockTimeout=5&key=1&a.redact=on";

    assertThat(ConnectionRequest.parse("jdbc:oarlock:" + rest, null).url())
        .isEqualTo("jdbc:" + rest);
  }
}
