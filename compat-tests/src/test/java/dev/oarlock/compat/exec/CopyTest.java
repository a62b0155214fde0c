package dev.oarlock.compat.exec;

import static dev.oarlock.compat.harness.Conflict.TABLE_LOCKED;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Client;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.io.StringReader;
import java.io.StringWriter;
import java.sql.Connection;
import java.sql.SQLException;
import org.junit.jupiter.api.Test;
import org.postgresql.PGConnection;
import org.postgresql.copy.CopyIn;
import org.postgresql.copy.CopyManager;

/** COPY, which pgjdbc runs without a Statement. */
class CopyTest extends Scenario {
  private static final String COPY_IN = "COPY customer (id) FROM STDIN";

  @Test
  void waitsForATableLock() {
    a.runs("LOCK FILE customer FOR READ");
    c.with("on_conflict=fail").tries(copyIn("4\n")).fails(TABLE_LOCKED);
    Step copy = b.tries(copyIn("4\n5\n")).blocksInOarlock();

    a.runs("UNLOCK FILE customer");

    copy.succeeds();
    assertThat(committed("SELECT count(*) FROM customer")).containsExactly("5");
    nothingIsLocked();
  }

  @Test
  void cannotInsertALockedRecord() {
    a.runs("LOCK RECORD customer (5)");

    b.with("on_conflict=fail").tries(copyIn("4\n5\n")).isRefused();

    assertThat(committed("SELECT count(*) FROM customer")).containsExactly("3");
  }

  @Test
  void holdsItsRecordsUntilCommit() {
    a.begins().does(copyIn("4\n"));

    b.runs("LOCK RECORD customer (1) NOWAIT");
    Step lock = b.tries("LOCK RECORD customer (4)").blocks();
    a.commits();

    lock.succeeds();
  }

  @Test
  void holdsTheTableUntilTheStreamEnds() {
    CopyIn stream = a.gets(connection -> copyApi(connection).copyIn(COPY_IN));
    Step lock = b.tries("LOCK FILE customer").blocksInOarlock();

    a.does(
        connection -> {
          stream.writeToCopy("4\n".getBytes(UTF_8), 0, 2);
          assertThat(stream.endCopy()).isOne();
        });

    lock.succeeds();
  }

  @Test
  void holdsNothingAfterBadDataOrACancel() {
    a.tries(copyIn("four\n")).fails("22P02");
    nothingIsLocked();

    a.does(connection -> copyApi(connection).copyIn(COPY_IN).cancelCopy());
    nothingIsLocked();
  }

  @Test
  void copyingOutIsARead() {
    a.runs("LOCK FILE customer");
    b.does(copyOut("COPY customer TO STDOUT"));

    a.begins().runs("LOCK TABLE customer IN EXCLUSIVE MODE");
    Step copy = b.tries(copyOut("COPY (SELECT name FROM customer) TO STDOUT")).blocksInOarlock();
    a.commits();

    copy.succeeds();
  }

  @Test
  void aWriteInsideACopyMeetsRecordLocks() {
    a.runs("LOCK RECORD customer (1)");

    b.with("on_conflict=fail")
        .tries(copyOut("COPY (DELETE FROM customer RETURNING id) TO STDOUT"))
        .isRefused();

    assertThat(credits()).hasSize(3);
  }

  private static Client.Action copyIn(String lines) {
    return connection -> copyApi(connection).copyIn(COPY_IN, new StringReader(lines));
  }

  private static Client.Action copyOut(String sql) {
    return connection ->
        assertThat(copyApi(connection).copyOut(sql, new StringWriter())).isEqualTo(3);
  }

  private static CopyManager copyApi(Connection connection) throws SQLException {
    return connection.unwrap(PGConnection.class).getCopyAPI();
  }
}
