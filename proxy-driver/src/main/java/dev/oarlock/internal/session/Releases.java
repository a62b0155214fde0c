package dev.oarlock.internal.session;

import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.postgres.Backend;
import java.sql.SQLException;

/**
 * Whether an own lock that is given up has a transaction to wait for.
 *
 * <p>Turning autocommit off begins one. But after a commit with autocommit still off, the next
 * begins only with its first SQL. Otherwise an unlock that follows a commit would wait for another
 * commit, which may never come.
 */
final class Releases {
  private final Link link;
  private final Transaction transaction;
  private boolean endedWithAutocommitOff;

  Releases(Link link, Transaction transaction) {
    this.link = link;
    this.transaction = transaction;
    transaction.onEnd(this::noteEnd);
  }

  private void noteEnd() {
    try {
      endedWithAutocommitOff = !link.backend.connection().getAutoCommit();
    } catch (SQLException closed) {
      endedWithAutocommitOff = false;
    }
  }

  boolean isBetweenTransactions() {
    return endedWithAutocommitOff && link.backend.status() == Backend.Status.IDLE;
  }

  boolean inTransaction() throws SQLException {
    return link.backend.inTransaction() && !isBetweenTransactions();
  }

  /** Releases the lock now, or at the end of the transaction. */
  void letGo(Grant grant) throws SQLException {
    if (isBetweenTransactions()) {
      grant.release();
    } else {
      transaction.letGo(grant);
    }
  }
}
