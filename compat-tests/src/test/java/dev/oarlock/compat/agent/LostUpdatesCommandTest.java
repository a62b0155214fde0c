package dev.oarlock.compat.agent;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.agent.apps.Sales;
import dev.oarlock.compat.harness.Database;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** The command lost-updates, and the summary when a JVM ends. */
class LostUpdatesCommandTest extends JvmScenario {
  private static final String AT_RISK =
      "format = 1\n[site]\ntable = stock\nread = SELECT sold FROM stock\nfeeds = overwrite\n[end]\n";

  @Test
  void showsALossInARunningJvmThenAtItsEndThenInItsFile() throws Exception {
    Path file = folder.resolve("sites");
    Path page = folder.resolve("page.html");
    try (Jvm sales =
        new Jvm(
            Jvm.THIS_JDK,
            Jvm.agent("lost_updates=report,lost_updates_file=" + file),
            Jvm.classPath(Jvm.TEST_CLASSES, Jvm.PGJDBC),
            Sales.class.getName(),
            login())) {
      for (String sale : List.of("alone", "racing", "racing")) {
        sales.send(sale);
        sales.readLine();
      }

      assertThat(worstIn(command(sales.pid(), "--json").outOfSuccess().get(0)))
          .containsOnlyKeys(
              "table_name",
              "columns",
              "state",
              "executions",
              "lost",
              "read_statement",
              "read_site",
              "write_statement",
              "write_site",
              "breaks",
              "note",
              "fix")
          .containsEntry("table_name", "\"public.stock\"")
          .containsEntry("state", "\"losing\"")
          .containsEntry("lost", "2");
      assertThat(sales.awaitExit().err())
          .containsSubsequence(
              "lost updates in database " + database.name() + ": 2. Sites: 1 losing, 1 at risk.",
              "losing: public.stock (sold), 2 lost in 2, read at ",
              "(Sales.java:",
              "at risk: public.stock (sold), 0 lost in 1");
    }

    String saved = Files.readString(file);
    Jvm.Exit exit = command(file, "--html", page, "--fail-on", "losing");

    assertThat(exit.status()).isEqualTo(4);
    assertThat(exit.err()).contains("--fail-on losing applies to 1 site");
    assertThat(List.of(String.join("\n", exit.out()), Files.readString(page)))
        .allSatisfy(
            shown ->
                assertThat(shown)
                    .containsSubsequence(
                        "2 lost updates at 2 sites",
                        "SELECT sold AS racing FROM stock WHERE id = ?",
                        "(Sales.java:",
                        "UPDATE stock SET sold = ? WHERE id = ?",
                        "(Sales.java:",
                        "FOR UPDATE",
                        "SELECT sold AS alone"));
    assertThat(file).hasContent(saved);
  }

  @Test
  void failsOnlyOnTheStatesAskedForAndNeverOnAnExemptSite() throws Exception {
    Path file = Files.writeString(folder.resolve("sites"), AT_RISK);
    Path exempt =
        Files.writeString(folder.resolve("exempt"), AT_RISK.replace("[end]", "lock = off\n[end]"));

    assertThat(worstIn(command(file, "--fail-on=losing", "--json").outOfSuccess().get(0)))
        .containsEntry("state", "\"at risk\"");
    assertThat(command(file, "--fail-on=at-risk").status()).isEqualTo(4);
    assertThat(command(exempt, "--fail-on=protected").status()).isZero();
    failsWith(2, "--fail-on takes", file, "--fail-on=risky");
  }

  @Test
  void saysInOneLineWhatIsWrongWithAFileAndLeavesIt() throws Exception {
    Path file = folder.resolve("sites");
    failsWith(1, "no such file", file);
    Map<String, String> troubles =
        Map.of(
            "",
            "it is empty",
            AT_RISK.replace("[end]", ""),
            "cut short",
            "format = 2",
            "it has format 2");
    for (Map.Entry<String, String> trouble : troubles.entrySet()) {
      failsWith(1, trouble.getValue(), Files.writeString(file, trouble.getKey()));
      assertThat(file).hasContent(trouble.getKey());
    }
    failsWith(
        2, "would overwrite", Files.writeString(file, AT_RISK), "--html", folder + "/./sites");

    assertThat(file).hasContent(AT_RISK);
    assertThat(folder.toFile().list()).containsExactly("sites");
  }

  private static void failsWith(int status, String words, Object... arguments) throws Exception {
    Jvm.Exit exit = command(arguments);
    assertThat(exit.status()).isEqualTo(status);
    assertThat(exit.out()).isEmpty();
    assertThat(exit.err().lines()).singleElement().asString().contains(words);
  }

  /** The server is the judge of what is JSON. */
  private Map<String, String> worstIn(String json) throws SQLException {
    try (Connection connection = database.connect(Database.PLAIN);
        PreparedStatement query =
            connection.prepareStatement(
                "SELECT * FROM jsonb_each(?::jsonb #> '{databases,0,lost_updates,0}')")) {
      query.setString(1, json);
      Map<String, String> fields = new LinkedHashMap<>();
      for (ResultSet rows = query.executeQuery(); rows.next(); ) {
        fields.put(rows.getString(1), rows.getString(2));
      }
      return fields;
    }
  }

  private static Jvm.Exit command(Object... words) throws IOException, InterruptedException {
    return Jvm.run(Jvm.THIS_JDK, "-jar", Jvm.AGENT, "lost-updates", List.of(words));
  }
}
