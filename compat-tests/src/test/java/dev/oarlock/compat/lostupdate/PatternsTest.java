package dev.oarlock.compat.lostupdate;

import static dev.oarlock.compat.lostupdate.Sql.execute;
import static org.assertj.core.api.Assertions.assertThat;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Each way to lose an update is refused by strict, counted by report and cured by prevent. */
class PatternsTest extends SiteScenario {
  private final List<Connection> connections = new ArrayList<>();
  private long ticket = 1000;

  @ParameterizedTest
  @EnumSource
  void isRefusedCountedAndCured(Pattern pattern) throws Exception {
    given(Pattern.SCHEMA);
    for (int i = 0; i < 3; i++) {
      connections.add(connect("strict"));
    }

    // No site is known yet, so nothing is locked.
    overtaken(pattern).fails("40001");
    assertThat(kept()).isEqualTo(1);
    assertThat(committed(Pattern.DUPLICATES)).containsExactly("0");

    use("report", false);
    long refused = total("lost");
    overtaken(pattern).finishes();
    assertThat(kept()).isEqualTo(2);
    assertThat(total("lost")).isGreaterThan(refused);
    assertThat(findings("state")).contains("losing");

    long lost = total("lost");
    List<String> duplicates = committed(Pattern.DUPLICATES);
    for (String mode : List.of("prevent", "strict")) {
      for (boolean autoCommit : List.of(false, true)) {
        use(mode, autoCommit);
        long before = kept();
        ticket++;
        Run first = start(program(pattern, 0)).pauses();
        Run second = start(program(pattern, 1)).waits();
        first.finishes();
        second.finishes();
        assertThat(kept() - before).isEqualTo(pattern.insertsOnce() ? 1 : 2);
      }
    }
    assertThat(committed(Pattern.DUPLICATES)).isEqualTo(duplicates);
    assertThat(total("lost")).isEqualTo(lost);
    assertThat(total("breaks")).isZero();
    assertThat(findings("state")).containsOnly("protected");
  }

  /** A run that has read, after which another has read and written. */
  private Run overtaken(Pattern pattern) {
    ticket++;
    Run slow = start(program(pattern, 0)).pauses();
    runs(program(pattern, 1));
    return slow;
  }

  private Program program(Pattern pattern, int connection) {
    return pattern.on(connections.get(connection), connections.get(connection + 1), ticket);
  }

  private void use(String mode, boolean autoCommit) throws SQLException {
    for (Connection connection : connections) {
      connection.setAutoCommit(true);
      execute(connection, "SET oarlock.lost_updates = " + mode);
      connection.setAutoCommit(autoCommit);
    }
  }

  private long kept() {
    return Long.parseLong(committed(Pattern.KEPT).get(0));
  }
}
