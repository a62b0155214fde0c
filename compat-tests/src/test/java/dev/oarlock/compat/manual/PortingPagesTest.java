package dev.oarlock.compat.manual;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Client;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Runs the worked example of each porting page: its SQL block creates the tables, its console block
 * must come out as it is printed, and its Java block must run. All connect with the page's profile.
 */
class PortingPagesTest extends Scenario {
  private static final Pattern PROFILE = Pattern.compile("oarlock\\.profile=(\\w+)");
  private static final Pattern PROMPT = Pattern.compile("(\\w+)> (.*)");
  private static final Pattern WRITE_STATEMENT = Pattern.compile("(INSERT|UPDATE|DELETE) .*");
  private static final String INDENT = "     ";
  private static final String WAITS = INDENT + "(waits)";
  private static final String GOES_ON = "(goes on)";

  private final Map<String, Client> people = new HashMap<>();
  private String page;

  @ParameterizedTest
  @ValueSource(strings = {"faircom", "advantage", "4d", "dataflex"})
  void theExampleDoesWhatThePageSays(String vendor, @TempDir Path classes) throws Exception {
    page = Examples.page(vendor);
    given(block("sql"));

    List<String> printed = block("console").lines().filter(line -> !line.isBlank()).toList();
    assertThat(replay(printed)).containsExactlyElementsOf(printed);
    people.values().forEach(Client::disconnects);

    runJava(block("java"), classes);
  }

  private String block(String language) {
    List<String> blocks = Examples.blocks(page, language);
    assertThat(blocks).as("the %s blocks", language).hasSize(1);
    return blocks.get(0);
  }

  private Client person(String name) {
    String profile = PROFILE.matcher(page).results().findFirst().orElseThrow().group(1);
    return people.computeIfAbsent(name, absent -> client(name).with("profile=" + profile));
  }

  private List<String> replay(List<String> printed) {
    List<String> transcript = new ArrayList<>();
    Map<String, Runnable> waiting = new HashMap<>();
    for (int i = 0; i < printed.size(); i++) {
      Matcher prompt = PROMPT.matcher(printed.get(i));
      if (!prompt.matches()) {
        continue;
      }
      transcript.add(printed.get(i));
      String name = prompt.group(1);
      String sql = prompt.group(2);
      if (sql.equals(GOES_ON)) {
        waiting.remove(name).run();
        continue;
      }
      List<String> output = new ArrayList<>();
      Step step = person(name).tries(connection -> execute(connection, sql, output));
      Runnable finish =
          () -> {
            step.succeeds();
            output.forEach(line -> transcript.add(INDENT + line));
          };
      if (i + 1 < printed.size() && printed.get(i + 1).equals(WAITS)) {
        step.blocksInOarlock();
        transcript.add(WAITS);
        waiting.put(name, finish);
      } else {
        finish.run();
      }
    }
    return transcript;
  }

  private static void execute(Connection connection, String sql, List<String> output) {
    try (Statement statement = connection.createStatement()) {
      boolean hasRows = statement.execute(sql);
      if (WRITE_STATEMENT.matcher(sql).matches()) {
        output.add(statement.getUpdateCount() + " changed");
      }
      for (; hasRows; hasRows = statement.getMoreResults()) {
        print(statement.getResultSet(), output);
      }
      for (SQLWarning next = statement.getWarnings(); next != null; next = next.getNextWarning()) {
        output.add("warning " + next.getErrorCode());
      }
    } catch (SQLException e) {
      output.add("error " + e.getSQLState() + ", code " + e.getErrorCode());
    }
  }

  private static void print(ResultSet rows, List<String> output) throws SQLException {
    ResultSetMetaData columns = rows.getMetaData();
    while (rows.next()) {
      List<String> values = new ArrayList<>();
      for (int i = 1; i <= columns.getColumnCount(); i++) {
        values.add(columns.getColumnLabel(i) + "=" + rows.getObject(i));
      }
      output.add(String.join(", ", values));
    }
  }

  private void runJava(String statements, Path classes) throws Exception {
    List<String> before = contents();
    Examples.run(
        List.of(statements), "Connection connection", classes, person("java").connection());
    assertThat(contents()).as("the data that the example saves").isNotEqualTo(before);
    nothingIsLocked();
  }

  private List<String> contents() {
    return committed("SELECT tablename FROM pg_tables WHERE schemaname = 'public' ORDER BY 1")
        .stream()
        .flatMap(table -> committed("SELECT * FROM " + table + " ORDER BY 1").stream())
        .toList();
  }
}
