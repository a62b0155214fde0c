package dev.oarlock.compat.lostupdate;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Coordination;
import dev.oarlock.compat.harness.Node;
import dev.oarlock.compat.harness.OnlyIn;
import java.io.IOException;
import java.sql.Connection;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Update locks bind the threads of another JVM. */
@OnlyIn(mode = Coordination.POSTGRES, because = "JVMs share no locks otherwise")
class TwoJvmsTest extends SiteScenario {
  private Node other;
  private String url;
  private long ticket = 1000;

  @BeforeEach
  void startOtherJvm() throws IOException {
    other = closedLater(new Node(List.of(), OtherJvm.class, news -> {}));
    url = address("prevent").oarlockUrl(Coordination.POSTGRES);
    given(Pattern.SCHEMA);
  }

  private void otherRuns(Pattern pattern) {
    other.ask("pattern", url, pattern, ticket);
  }

  private void bothLearn(Pattern pattern, Connection connection) {
    runs(pattern.on(connection, connection, ++ticket));
    ticket++;
    otherRuns(pattern);
    other.ask("finishes");
    ticket++;
  }

  private long kept() {
    return Long.parseLong(committed(Pattern.KEPT).get(0));
  }

  @Test
  void eachPatternIsCured() throws Exception {
    Connection connection = begin("prevent");
    for (Pattern pattern : Pattern.values()) {
      bothLearn(pattern, connection);
      long before = kept();
      Run holder = start(pattern.on(connection, connection, ticket)).pauses();
      otherRuns(pattern);
      other.ask("waits");
      holder.finishes();
      other.ask("finishes");
      assertThat(kept() - before).as("%s", pattern).isEqualTo(pattern.insertsOnce() ? 1 : 2);
      assertThat(committed(Pattern.DUPLICATES)).as("%s", pattern).containsExactly("0");
      ticket += 10;
    }
  }

  @Test
  void sitesAndWritesThatNameOneRecordInDifferentWaysTakeTurns() throws Exception {
    Connection connection = connect("prevent");
    for (Pattern pattern :
        List.of(
            Pattern.KEY,
            Pattern.OTHER_COLUMN,
            Pattern.LIST,
            Pattern.LONG_LIST,
            Pattern.WITH,
            Pattern.FUNCTION)) {
      bothLearn(pattern, connection);
      for (List<Object> rival :
          List.<List<Object>>of(
              List.of("pattern", url, Pattern.KEY, 0),
              List.of("sql", url, "UPDATE counter SET n = n + 1 WHERE id = 1", ""),
              List.of("sql", url, "UPDATE counter SET n = n + 1 WHERE code = 'one'", ""))) {
        long before = kept();
        Run holder = start(pattern.on(connection, connection, 0)).pauses();
        other.ask(rival.toArray());
        other.ask("waits");
        holder.finishes();
        other.ask("finishes");
        assertThat(kept() - before).as("%s and %s", pattern, rival.get(2)).isEqualTo(2);
      }
    }

    Connection writer = begin("prevent");
    long before = kept();
    runs(statement(writer, "UPDATE counter SET n = n + 1 WHERE code = 'one'"));
    other.ask("sql", url, "UPDATE counter SET shelf = 2 WHERE code = 'c99'", "");
    other.ask("finishes");
    otherRuns(Pattern.KEY);
    other.ask("waits");
    writer.commit();
    other.ask("finishes");
    assertThat(kept() - before).isEqualTo(2);
  }

  @Test
  void transfersInBothDirectionsComeToTakeTurns() throws Exception {
    other.ask("transfer", url, 2, 1);
    other.ask("finishes");
    // With no file to share, each JVM learns of the cycle when it breaks a lock of its own.
    String timeout = "update_lock_timeout=700ms";
    formCycle(connect("prevent", timeout), url);
    formCycle(connect("prevent"), address("prevent", timeout).oarlockUrl(Coordination.POSTGRES));

    List<Integer> before = credits();
    Run first = start(BrokenLockTest.transfer(connect("prevent"), 1, 2)).pauses();
    other.ask("transfer", url, 2, 1);
    other.ask("waits");
    first.finishes();
    other.ask("finishes");
    assertThat(credits()).isEqualTo(before);
  }

  private void formCycle(Connection connection, String otherUrl) {
    Run first = holding(BrokenLockTest.transfer(connection, 1, 2));
    other.ask("transfer", otherUrl, 2, 1);
    other.ask("pauses");
    first.goesOn();
    other.ask("finishes");
    first.finishes();
  }

  @Test
  void aLockGoesWithItsHoldersProgressOrItsJvm() throws Exception {
    Connection connection = connect("prevent");
    bothLearn(Pattern.KEY, connection);
    other.ask(
        "pattern",
        address("prevent", SHORT_TIMEOUT).oarlockUrl(Coordination.POSTGRES),
        Pattern.KEY,
        0);
    other.ask("pauses");
    runs(Pattern.KEY.on(connection, connection, 0));
    other.ask("finishes");

    otherRuns(Pattern.KEY);
    other.ask("pauses");
    Run waiter = start(Pattern.KEY.on(connection, connection, 0)).waits();
    other.kill();
    waiter.finishes();
    assertThat(kept()).isEqualTo(4);
  }

  @Test
  void strictSeesTheOtherJvmOnceItsLockIsBroken() throws Exception {
    Connection connection = connect("strict", SHORT_TIMEOUT);
    bothLearn(Pattern.KEY, connection);
    Run stale = start(Pattern.KEY.on(connection, connection, 0)).pauses();
    otherRuns(Pattern.KEY);
    other.ask("finishes");
    stale.fails("40001");
    assertThat(kept()).isEqualTo(3);
  }
}
