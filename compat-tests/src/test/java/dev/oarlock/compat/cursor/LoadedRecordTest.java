package dev.oarlock.compat.cursor;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.Locks;
import dev.oarlock.compat.harness.Scenario;
import java.sql.Connection;
import java.sql.ResultSet;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Where loading meets transactions, locking clauses and the driver's own editing. */
class LoadedRecordTest extends Scenario {
  @Test
  void aRowHandedOverLockedStaysUnsavableAfterTheCursorHasMovedOn() {
    a.runs("LOCK RECORD customer (1)");
    b.with("lock_on_read=try").begins().runs("SELECT credit FROM customer ORDER BY id");
    a.runs("UNLOCK ALL");

    b.tries("UPDATE customer SET credit = 0 WHERE id = 1").fails(RECORD_LOCKED);

    b.runs("SELECT credit FROM customer WHERE id = 1");
    b.runs("UPDATE customer SET credit = 0 WHERE id = 1").changes(1);
  }

  @Test
  void aLockingClauseWithItsOwnTermsKeepsThem() {
    a.runs("LOCK RECORD customer (1) FOR READ");
    b.with("lock_on_read=wait");

    b.tries("SELECT id FROM customer WHERE id = 1 FOR UPDATE NOWAIT").fails(RECORD_LOCKED);
    b.runs("SELECT id FROM customer WHERE id = 1 FOR UPDATE SKIP LOCKED").returnsNoRows();
    b.runs("SELECT id FROM customer WHERE id = 1 FOR SHARE").returns("1");
  }

  @Test
  void aSaveAmongSeveralStatementsUnloads() {
    a.with("lock_on_read=wait").runs("SELECT credit FROM customer WHERE id = 1");

    a.runs("UPDATE customer SET credit = 0 WHERE id = 1; INSERT INTO customer (id) VALUES (4)");

    nothingIsLocked();
  }

  @ParameterizedTest
  @ValueSource(strings = {"credit", "credit + 0, id"})
  void anUpdatableCursorThatTheDriverCannotRefreshStillReadsAgain(String list) {
    ResultSet cursor =
        a.with("lock_on_read=wait")
            .gets(
                c ->
                    c.createStatement(ResultSet.TYPE_FORWARD_ONLY, ResultSet.CONCUR_UPDATABLE)
                        .executeQuery("SELECT " + list + " FROM customer ORDER BY id"));
    b.runs("UPDATE customer SET credit = 11 WHERE id = 1");

    Integer credit = a.gets(c -> cursor.next() ? cursor.getInt(1) : null);

    assertThat(credit).isEqualTo(11);
  }

  @Test
  void aLoadThatNoPoolHasSeenDoesNotOutlastTheRequest() {
    a.begins().does(c -> c.unwrap(Locks.class).loadRecord("customer", 1));

    a.does(Connection::endRequest);

    nothingIsLocked();
  }
}
