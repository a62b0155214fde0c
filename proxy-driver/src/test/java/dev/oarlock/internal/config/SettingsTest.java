package dev.oarlock.internal.config;

import static dev.oarlock.internal.config.Setting.KEY;
import static dev.oarlock.internal.config.Setting.LOCK_ON_READ;
import static dev.oarlock.internal.config.Setting.LOCK_TIMEOUT;
import static dev.oarlock.internal.config.Setting.ON_CONFLICT;
import static dev.oarlock.internal.config.Sources.assertMistake;
import static org.assertj.core.api.Assertions.assertThat;

import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class SettingsTest {
  private final Sources sources = new Sources();
  private final Settings defaults = Settings.of(List.of());

  @ParameterizedTest
  @EnumSource
  void aProfilePresetsOnlyWhatNoOtherSourceGives(Profile profile) throws SQLException {
    Settings preset = defaults.set("profile", profile.toString());
    for (var entry : profile.preset().entrySet()) {
      Settings byHand = defaults.set(entry.getKey(), entry.getValue());
      assertThat(preset.show(entry.getKey())).isEqualTo(byHand.show(entry.getKey()));
    }
    Settings given = sources.settings("oarlock.lock_timeout=7s").set("profile", profile.toString());
    assertThat(given.show("lock_timeout")).isEqualTo("7s");
  }

  @Test
  void resetReturnsToWhatWasGivenAtConnect() throws SQLException {
    Settings atConnect = sources.settings("oarlock.lock_timeout=1s");
    Settings changed = atConnect.set("LockTimeout", "2s").set("ON_CONFLICT", " Fail ");

    assertThat(changed.get(LOCK_TIMEOUT)).hasSeconds(2);
    assertThat(atConnect.get(LOCK_TIMEOUT)).hasSeconds(1);
    assertThat(changed.reset("lock_timeout").get(LOCK_TIMEOUT)).hasSeconds(1);
    assertThat(changed.reset("lock_timeout").get(ON_CONFLICT)).isEqualTo(OnConflict.FAIL);
    assertThat(changed.resetAll().get(ON_CONFLICT)).isEqualTo(OnConflict.WAIT);
  }

  @ParameterizedTest
  @CsvSource({
    "0, 0, 0",
    "0s, 0, 0",
    "250, 250, 250ms",
    "30 S, 30000, 30s",
    "120s, 120000, 2min",
    "1.5s, 1500, 1500ms",
    "0.01ms, 1, 1ms",
    "1h, 3600000, 1h",
    "24d, 2073600000, 24d"
  })
  void readsAndShowsDurations(String typed, long millis, String shown) throws SQLException {
    Settings settings = defaults.set("lock_timeout", typed);
    assertThat(settings.get(LOCK_TIMEOUT)).isEqualTo(Duration.ofMillis(millis));
    assertThat(settings.show("lock_timeout")).isEqualTo(shown);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "-1", "1.5", "30.000ms", "1,5s", "5m", "25d", "99999999999999999999"})
  void refusesDurationsThatAreWrongOrAmbiguous(String typed) {
    assertMistake(() -> defaults.set("lock_timeout", typed)).withMessageContaining("500ms");
  }

  @Test
  void aTableFallsBackToTheConnection() throws SQLException {
    Settings settings = defaults.set("table.Order_Line.lockOnRead", "wait");

    assertThat(settings.forTable(LOCK_ON_READ, "north", "ORDER_LINE")).isEqualTo(LockOnRead.WAIT);
    assertThat(settings.forTable(LOCK_ON_READ, "north", "orderline")).isEqualTo(LockOnRead.OFF);
    assertThat(settings.forTable(KEY, "north", "order_line")).isEmpty();
    assertThat(settings.show("table.north.order_line.lock_on_read")).isEqualTo("wait");
    assertThat(settings.show("table.other.lock_on_read")).isEqualTo("off");
  }

  @Test
  void aQualifiedNameWinsOnlyWithinItsSource() throws SQLException {
    Settings url = sources.settings("oarlock.table.north.stock.key=a", "oarlock.table.stock.key=b");

    assertThat(url.forTable(KEY, "north", "stock")).containsExactly("a");
    assertThat(url.forTable(KEY, "south", "stock")).containsExactly("b");
    assertThat(url.set("table.stock.key", "c").forTable(KEY, "north", "stock"))
        .containsExactly("c");
  }

  @Test
  void aConnectionWideValueDoesNotHideATableValue() throws SQLException {
    Settings settings =
        sources.settings("oarlock.table.stock.lock_on_read=wait").set("lock_on_read", "off");
    assertThat(settings.forTable(LOCK_ON_READ, "public", "stock")).isEqualTo(LockOnRead.WAIT);
  }

  @Test
  void knowsWhetherAnyTableMayDiffer() throws SQLException {
    Settings oneTable = sources.settings("oarlock.table.stock.lock_on_read=wait");

    assertThat(defaults.set("table.stock.key", "id").mayDiffer(LOCK_ON_READ, LockOnRead.OFF))
        .isFalse();
    assertThat(defaults.set("lock_on_read", "wait").mayDiffer(LOCK_ON_READ, LockOnRead.OFF))
        .isTrue();
    assertThat(oneTable.mayDiffer(LOCK_ON_READ, LockOnRead.OFF)).isTrue();
    assertThat(
            oneTable.set("table.stock.lock_on_read", "off").mayDiffer(LOCK_ON_READ, LockOnRead.OFF))
        .isFalse();
  }

  @Test
  void keyColumnsAreSqlIdentifiers() throws SQLException {
    Settings settings = defaults.set("table.\"a.b c\".key", "Branch , \"No, \"\"x\"\"\",ÅR");

    assertThat(settings.forTable(KEY, "public", "a.b c"))
        .containsExactly("branch", "No, \"x\"", "År");
    assertThat(settings.show("table.\"a.b c\".key")).isEqualTo("branch, \"No, \"\"x\"\"\", År");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "a,", "a b", "a;b", "a,A", "\"a", "“a”", "id # the key"})
  void refusesWhatIsNotAListOfColumns(String typed) {
    assertMistake(() -> defaults.set("table.t.key", typed)).withMessageContaining("column names");
  }

  @Test
  void aRoutineDeclaresItsTablesOrThatItHasNone() throws SQLException {
    Settings settings =
        defaults
            .set("routine.post.writes", "Stock, north.\"Order\"")
            .set("routine.north.peek.writes", "NONE")
            .set("routine.look.writes", "");

    assertThat(settings.routineWrites("public", "post"))
        .contains(List.of("Stock", "north.\"Order\""));
    assertThat(settings.routineWrites("north", "peek")).contains(List.of());
    assertThat(settings.routineWrites("public", "look")).contains(List.of());
    assertThat(settings.routineWrites("public", "peek")).isEmpty();
    assertThat(settings.show("routine.look.writes")).isEqualTo("none");
    assertThat(settings.show("routine.other.writes")).isEmpty();
  }

  @Test
  void spellsNamesAsTheManualDoes() throws SQLException {
    assertThat(defaults.canonicalName("OnConflict")).isEqualTo("on_conflict");
    assertThat(defaults.canonicalName("TABLE.North.\"A B\".LockOnRead"))
        .isEqualTo("table.north.\"a b\".lock_on_read");
  }

  @ParameterizedTest
  @CsvSource({
    "on_conflit, did you mean on_conflict?",
    "timeout, did you mean lock_timeout?",
    "table.stock.lock_on_raed, did you mean lock_on_read?",
    "colour, the settings are profile",
    "key, oarlock.table.[SCHEMA.]NAME.key",
    "table.key, oarlock.table.[SCHEMA.]NAME.key",
    "table.a.b.c.key, oarlock.table.[SCHEMA.]NAME.key",
    "tabel.stock.lock_on_read, oarlock.table.[SCHEMA.]NAME.lock_on_read",
    "table.post.writes, oarlock.routine.[SCHEMA.]NAME.writes",
    "table.stock.on_conflict, the whole connection",
    "config, fixed at connect"
  })
  void aWrongNameGetsAdvice(String name, String advice) {
    assertMistake(() -> defaults.set(name, "wait")).withMessageContainingAll("in SET", advice);
    assertMistake(() -> defaults.reset(name)).withMessageContainingAll("in RESET", advice);
  }

  @Test
  void aWrongValueGetsAllValidOnes() {
    assertMistake(() -> defaults.set("on_conflict", "some\ntimes"))
        .withMessageContainingAll("\"some\\ntimes\"", "wait, fail");
  }
}
