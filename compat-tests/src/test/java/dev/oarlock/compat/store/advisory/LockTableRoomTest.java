package dev.oarlock.compat.store.advisory;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Step;
import java.sql.PreparedStatement;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** The server's lock table is small, and filling it would lock everybody out. */
class LockTableRoomTest extends AdvisoryScenario {
  @Test
  void aConnectionGetsOnlyItsShare() {
    a.begins().runs("UPDATE customer SET credit = 0 WHERE id = 3");

    a.tries(
            connection -> {
              try (PreparedStatement lock =
                  connection.prepareStatement("LOCK RECORD customer (?)")) {
                for (int id = 100; ; id++) {
                  lock.setInt(1, id);
                  lock.execute();
                }
              }
            })
        .fails("54000")
        .mentioning("max_locks_per_transaction", "LOCK FILE");

    int room =
        Integer.parseInt(
            committed(
                    "SELECT current_setting('max_locks_per_transaction')::int * current_setting('max_connections')::int")
                .get(0));
    assertThat(advisoryLocksOf(a)).hasSizeBetween(32, room / 3);
    b.runs("LOCK RECORD customer (1)");
    a.runs("LOCK RECORD customer (100)");
    a.commits();
    assertThat(credits()).containsExactly(10, 20, 0);
    b.runs("UNLOCK ALL");
    a.runs("LOCK FILE customer");
    assertThat(advisoryLocksOf(a)).hasSizeLessThan(10);
  }

  @Test
  void bulkWritesTakeNoLockPerRowAndStillHonourOthers() {
    b.runs("LOCK RECORD customer (5000)");
    Object[] ids = IntStream.range(100, 3100).boxed().toArray();
    a.begins().triesBatch("INSERT INTO customer (id) VALUES (?)", ids).changes(3000);
    a.does(
        connection -> {
          try (PreparedStatement update =
              connection.prepareStatement("UPDATE customer SET credit = 1 WHERE id = ?")) {
            for (int id = 200; id > 1; id--) {
              update.setInt(1, id);
              update.execute();
            }
          }
        });

    assertThat(advisoryLocksOf(a)).hasSizeLessThan(32);
    c.tries("LOCK RECORD customer (2) NOWAIT").fails(RECORD_LOCKED);
    c.tries("LOCK RECORD customer (3000) NOWAIT").fails(RECORD_LOCKED);
    Step batch =
        a.triesBatch(
                "INSERT INTO customer (id) VALUES (?)",
                IntStream.range(4900, 5100).boxed().toArray())
            .blocksInOarlock();
    b.runs("UNLOCK ALL");
    batch.changes(200);
  }
}
