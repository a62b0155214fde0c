package dev.oarlock.compat.pools;

import static dev.oarlock.compat.pools.Borrowers.run;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.oarlock.OarlockDataSource;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.sql.Connection;
import java.sql.SQLException;
import javax.sql.XAConnection;
import javax.sql.XADataSource;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.ds.PGSimpleDataSource;

/** A distributed transaction keeps its locks until the outcome. */
class XaTest extends Scenario {
  private record Branch(String name) implements Xid {
    @Override
    public int getFormatId() {
      return 1;
    }

    @Override
    public byte[] getGlobalTransactionId() {
      return name.getBytes(UTF_8);
    }

    @Override
    public byte[] getBranchQualifier() {
      return new byte[] {1};
    }
  }

  private XADataSource source;
  private XAConnection physical;
  private XAResource resource;
  private Xid xid;

  @BeforeEach
  void connect() throws SQLException {
    source = new OarlockDataSource(Sources.of(new PGSimpleDataSource(), database)).asXADataSource();
    physical = source.getXAConnection();
    resource = physical.getXAResource();
    xid = new Branch(database.name());
  }

  @AfterEach
  void disconnect() throws SQLException {
    physical.close();
  }

  /** As under a transaction manager, the handle is closed before the transaction ends. */
  private void work(String... statements) throws Exception {
    try (Connection handle = physical.getConnection()) {
      resource.start(xid, XAResource.TMNOFLAGS);
      run(handle, "LOCK RECORD customer (1)");
      run(handle, "UPDATE customer SET credit = 0 WHERE id = 2");
      for (String sql : statements) {
        run(handle, sql);
      }
    }
    resource.end(xid, XAResource.TMSUCCESS);
    bothRecordsAreLocked();
  }

  private void bothRecordsAreLocked() {
    a.tries("LOCK RECORD customer (1) NOWAIT").isRefused();
    a.tries("LOCK RECORD customer (2) NOWAIT").isRefused();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aPreparedTransactionOutlivesItsConnection(boolean commit) throws Exception {
    work();
    resource.prepare(xid);
    physical.close();
    bothRecordsAreLocked();
    Step waiting = b.tries("LOCK RECORD customer (2)").blocksInOarlock();

    physical = source.getXAConnection();
    XAResource recovery = physical.getXAResource();
    assertThat(recovery.recover(XAResource.TMSTARTRSCAN)).hasSize(1);
    if (commit) {
      recovery.commit(xid, false);
    } else {
      recovery.rollback(xid);
    }

    waiting.succeeds();
    assertThat(credits()).containsExactly(10, commit ? 0 : 20, 30);
  }

  @Test
  void onePhaseCommitReleases() throws Exception {
    work();
    resource.commit(xid, true);
    nothingIsLocked();
  }

  @Test
  void rollbackBeforePreparingReleases() throws Exception {
    work();
    resource.rollback(xid);
    nothingIsLocked();
  }

  @Test
  void aFailedPrepareReleases() throws Exception {
    work("CREATE TEMP TABLE cannot_be_prepared ()");
    assertThatThrownBy(() -> resource.prepare(xid)).isInstanceOf(XAException.class);
    nothingIsLocked();
  }

  @Test
  void aNewHandleEndsTheOneBefore() throws SQLException {
    run(physical.getConnection(), "LOCK RECORD customer (1)");
    physical.getConnection();
    nothingIsLocked();
  }
}
