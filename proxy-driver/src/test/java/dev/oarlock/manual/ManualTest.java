package dev.oarlock.manual;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.command.Verb;
import dev.oarlock.internal.config.AgentArguments;
import dev.oarlock.internal.config.ErrorCodes;
import dev.oarlock.internal.config.Profile;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.config.Settings;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.lock.TableMode;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Holds the manual's tables, links and settings against the code. */
class ManualTest {
  private final List<Map<String, String>> settings =
      Page.named("settings").table("| Setting | Values");

  @Test
  void everySettingHasARowThatSaysWhereItCanBeGiven() {
    List<String> listed = new ArrayList<>();
    for (Map<String, String> row : settings) {
      boolean fixed = row.get("Meaning").endsWith("Fixed at connect.");
      listed.add(row.get("Setting") + (fixed ? " at connect" : ""));
    }
    Page.named("settings").table("| Setting | Meaning").forEach(r -> listed.add(r.get("Setting")));

    assertThat(listed)
        .containsExactlyInAnyOrderElementsOf(
            Setting.all().stream().map(ManualTest::asListed).toList());
  }

  private static String asListed(Setting<?> setting) {
    return switch (setting.scope()) {
      case CONNECT -> setting + " at connect";
      case CONNECTION -> setting.name();
      case CONNECTION_OR_TABLE -> setting + " †";
      case TABLE -> "table.NAME." + setting;
      case ROUTINE -> "routine.NAME." + setting;
    };
  }

  @Test
  void aSettingsRowHasItsValues() {
    for (Map<String, String> row : settings) {
      List<String> choices = settingOf(row).choices();
      if (choices.isEmpty()) {
        assertThat(row.get("Values")).as("%s", row).startsWith("a ");
      } else {
        assertThat(row.get("Values").split(", ", -1))
            .as("%s", row)
            .containsExactlyInAnyOrderElementsOf(choices);
      }
    }
  }

  @ParameterizedTest
  @EnumSource(Profile.class)
  void aProfilesColumnHasItsPresets(Profile profile) throws SQLException {
    Settings preset = Settings.DEFAULTS.set("profile", profile.toString());
    for (Map<String, String> row : settings) {
      String cell = row.get(profile.toString());

      assertThat(cell.isEmpty() ? row.get("faircom") : cell)
          .as("%s under %s", settingOf(row), profile)
          .isEqualTo(preset.show(settingOf(row).name()));
    }
  }

  private static Setting<?> settingOf(Map<String, String> row) {
    String name = row.get("Setting").replace(" †", "");
    return Setting.all().stream().filter(one -> one.name().equals(name)).findAny().orElseThrow();
  }

  @Test
  void theTableOfErrorsHasJustTheFaults() {
    List<String> listed = new ArrayList<>();
    for (Map<String, String> row : Page.named("errors").table("| Cause | SQLState")) {
      String faircom = row.get("faircom").isEmpty() ? "0" : row.get("faircom");
      StringBuilder line = new StringBuilder(row.get("SQLState") + " " + faircom);
      for (String vendor : List.of("advantage", "dataflex")) {
        line.append(' ').append(row.get(vendor).isEmpty() ? number(faircom) : row.get(vendor));
      }
      listed.add(line.toString());
    }

    assertThat(listed)
        .containsExactlyInAnyOrderElementsOf(
            Arrays.stream(Fault.values()).map(ManualTest::asListed).toList());
  }

  private static String number(String codeAndName) {
    return codeAndName.split(" ", -1)[0];
  }

  private static String asListed(Fault fault) {
    int code = fault.code(ErrorCodes.FAIRCOM);
    String name = fault.exception("").getMessage().replaceAll("Oarlock|: ", "");
    return "%s %s%s %s %s"
        .formatted(
            fault.sqlState(),
            code,
            code == 0 ? "" : name,
            fault.code(ErrorCodes.ADVANTAGE),
            fault.code(ErrorCodes.DATAFLEX));
  }

  @Test
  void everyStatementIsListedWithItsSyntax() {
    Page page = Page.named("statements");
    List<String> cells =
        Stream.of("| Statement | What it does", "| Statement | Columns")
            .flatMap(headings -> page.table(headings).stream())
            .map(row -> row.get("Statement").replace("…", "...") + ",")
            .toList();

    for (Verb verb : Verb.values()) {
      String usage = verb.usage().replace("table", "t").replaceAll("MODE .*", "MODE m") + ",";
      assertThat(cells).as("%s", verb).anyMatch(cell -> cell.contains(usage));
    }
  }

  @Test
  void theMatrixIsTheLockManagers() {
    List<Map<String, String>> rows = Page.named("statements").table("| Mode | Taken by");

    assertThat(rows).hasSameSizeAs(TableMode.values());
    for (Map<String, String> row : rows) {
      TableMode held = TableMode.valueOf(row.get("Mode").replace(' ', '_'));
      for (TableMode asked : TableMode.values()) {
        assertThat(row.get(asked.toString()))
            .as("%s beside %s", asked, held)
            .isEqualTo(held.isCompatibleWith(asked) ? "ok" : "");
      }
    }
  }

  @Test
  void everySettingInAnExampleIsValid() throws IOException, SQLException {
    List<String> examples = new ArrayList<>();
    for (Page page : Page.all()) {
      examples.addAll(page.find("\\b(?<!dev\\.)oarlock\\.([\\w.]+=[\\w,]+)"));
      examples.addAll(page.find("oarlock-agent\\.jar=([\\w.,=*]+)"));
    }

    assertThat(examples).hasSizeGreaterThan(10);
    for (String example : examples) {
      assertThat(AgentArguments.parse(example).describeSettings())
          .as(example)
          .contains(example.substring(0, example.indexOf('=')).toLowerCase(Locale.ROOT));
    }
  }

  @Test
  void everyLinkLeadsSomewhereAndTheReadmeLeadsToEveryPage() throws IOException {
    for (Page page : Page.all()) {
      for (String link : page.find("]\\((?!https?:)([^)]+)\\)")) {
        String[] parts = link.split("#", -1);
        Path target = parts[0].isEmpty() ? page.file() : page.file().resolveSibling(parts[0]);

        assertThat(target).as("%s in %s", link, page).exists();
        if (parts.length > 1) {
          assertThat(Page.at(target).anchors()).as("%s in %s", link, page).contains(parts[1]);
        }
      }
      if (!page.equals(Page.readme())) {
        assertThat(Page.readme().text()).contains("(docs/" + page + ")");
      }
    }
  }
}
