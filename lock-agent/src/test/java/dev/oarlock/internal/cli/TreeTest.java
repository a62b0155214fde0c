package dev.oarlock.internal.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.monitor.BackendRow;
import dev.oarlock.internal.monitor.Snapshot;
import dev.oarlock.internal.monitor.Snapshot.Lock;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class TreeTest {
  private static final Instant NOW = Instant.parse("2026-01-01T12:00:00Z");
  private static final String SINCE = NOW.minusSeconds(65).toString();

  @Test
  void putsTheWorstBlockerFirstAndEachWaiterOnceInQueueOrder() {
    Snapshot snapshot =
        of(
            held(1, "t", "9"),
            held(2, "t", "1"),
            held(3, "t", "2"),
            held(5, "u", "1"),
            waiting(5, "t", "1", 2),
            waiting(4, "t", null, 2, 3, 5),
            waiting(6, "u", "1", 5));

    assertThat(drawn(snapshot))
        .isEqualTo(
            """
            shop: 3 waiting

            process 2
            |  holds WRITE on t (1) for 1m5s
            |- process 5
            |  |  waits 1m5s for WRITE on t (1)
            |  |  holds WRITE on u (1) for 1m5s
            |  `- process 6
            |        waits 1m5s for WRITE on u (1)
            `- process 4
                  waits 1m5s for WRITE on t
                  also behind process 3

            process 3
               holds WRITE on t (2) for 1m5s

            process 1
               holds WRITE on t (9) for 1m5s""");
  }

  @Test
  void drawsACycle() {
    assertThat(drawn(of(waiting(1, "t", "2", 2), waiting(2, "t", "1", 1))))
        .containsSubsequence("2 waiting", "process 1", "behind process 2", "`- process 2");
  }

  @Test
  void showsWhatIsWantedAmongManyLocks() {
    List<Lock> locks = new ArrayList<>();
    for (int id = 1; id <= 50; id++) {
      locks.add(held(1, "t", "" + id));
    }
    locks.add(waiting(2, "t", "40", 1));

    assertThat(drawn(new Snapshot(locks, List.of())))
        .contains("process 1\n|  holds WRITE on t (40)", "and 45 more");
  }

  @Test
  void theFilterKeepsTheCauseInAnotherTable() {
    Snapshot all =
        of(
            held(1, "s.other", "1"),
            held(1, "s.other", "2"),
            held(2, "s.\"Stock\"", "1"),
            held(3, "s.livestock", "1"),
            waiting(2, "s.other", "1", 1));

    assertThat(new TableFilter("stock").apply(all).locks())
        .containsExactly(all.locks().get(0), all.locks().get(2), all.locks().get(4));
  }

  @Test
  void noTextOfAUsersSteersTheTerminal() {
    String text = "a\u001b[2J\r\u009b\u202e\"\\";
    Snapshot snapshot =
        new Snapshot(
            List.of(new Lock(text, text, "WRITE", "held", 1, text, null, List.of(), text, 0)),
            List.of(new BackendRow(2, text, text, "active", SINCE, List.of(1), text)));
    Target.Database database = new JvmTarget.Bean(text, text, null);

    assertThat(String.join("", Tree.of(database.title(), snapshot, NOW, false)))
        .matches("[ -~]*")
        .contains("a\\u001b[2J\\r\\u009b\\u202e");
    assertThat(Json.ofLocks(database, snapshot).toString())
        .matches("[ -~]*")
        .contains("\"record\":\"a\\u001b[2J\\u000d\\u009b\\u202e\\\"\\\\\"", "\"since\":null");
  }

  @Test
  void aScreenShowsTheTopAndSaysWhatItCuts() {
    String coloured = Terminal.Style.FAINT.on("0123456789", true);

    assertThat(Terminal.fit(List.of(coloured, "ab" + coloured, "c", "d"), 4, 10))
        .containsExactly(coloured, "ab\u001b[2m01234...\u001b[0m", "2 more lines");
  }

  private static String drawn(Snapshot snapshot) {
    return String.join("\n", Tree.of("shop", snapshot, NOW, false));
  }

  private static Snapshot of(Lock... locks) {
    return new Snapshot(List.of(locks), List.of());
  }

  private static Lock held(int process, String table, String record) {
    return new Lock(table, record, "WRITE", "held", process, "", SINCE, List.of(), null, 0);
  }

  private static Lock waiting(int process, String table, String record, Integer... blockers) {
    return new Lock(
        table, record, "WRITE", "waiting", process, "", SINCE, List.of(blockers), null, 0);
  }
}
