package dev.oarlock.bench;

import com.sleepycat.je.DbInternal;
import com.sleepycat.je.Environment;
import com.sleepycat.je.EnvironmentConfig;
import com.sleepycat.je.txn.BasicLocker;
import com.sleepycat.je.txn.LockType;
import com.sleepycat.je.txn.Locker;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.LockManager;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.lock.OwnerIdentity;
import dev.oarlock.internal.lock.RecordId;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.lock.TableLocks;
import java.io.File;
import java.util.concurrent.locks.LockSupport;
import org.apache.derby.iapi.services.locks.C_LockFactory;
import org.apache.derby.iapi.services.locks.CompatibilitySpace;
import org.apache.derby.iapi.store.raw.ContainerKey;
import org.apache.derby.iapi.store.raw.ContainerLock;
import org.apache.derby.iapi.store.raw.PageKey;
import org.apache.derby.iapi.store.raw.RowLock;
import org.apache.derby.impl.services.locks.ConcurrentPool;
import org.apache.derby.shared.common.error.StandardException;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.CompilerControl;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.infra.ThreadParams;

/**
 * Three lock managers, with no SQL above them. Each thread goes round records of its own. Each
 * iteration is the next contender's turn: first all with one thread, then all with two.
 */
@State(Scope.Benchmark)
public class ManagerBenchmark {
  enum Contender {
    OARLOCK,
    /** Threads that share nothing show how far the machine lets two of them get. */
    OARLOCK_APART,
    DERBY,
    JE,
    JE_RECORD_ONLY
  }

  private static final int RECORDS = 1 << 16;
  private static final int RUN = 1024;
  private static final long TABLE = 0;

  /** Like a table's integer key. */
  private record Key(long number) implements RecordId {
    private static final Numbering NUMBERING = Key::new;

    @Override
    public Object space() {
      return NUMBERING;
    }

    @Override
    public Numbering numbering() {
      return NUMBERING;
    }
  }

  @State(Scope.Thread)
  public static class Client {
    final LockOwner owner = new LockOwner(new Anonymous());
    final TableLocks ownTable = new LockManager().table(1, "account");
    CompatibilitySpace space;
    Locker locker;
    Contender contender;
    boolean rests;
    private int thread;
    private int turn;
    private int done;

    @Setup
    public void join(ManagerBenchmark managers, ThreadParams threads) {
      thread = threads.getThreadIndex();
      space = managers.derby.createCompatibilitySpace(null);
      locker = BasicLocker.createBasicLocker(DbInternal.getNonNullEnvImpl(managers.je));
    }

    @Setup(Level.Iteration)
    public void takeTurns() {
      Contender[] all = Contender.values();
      contender = all[turn % all.length];
      rests = thread > turn / all.length % 2;
      turn++;
    }

    int nextRun() {
      done = (done + RUN) % RECORDS;
      return 1 + thread * RECORDS + done;
    }
  }

  private final TableLocks oarlock = new LockManager().table(1, "account");
  private final ConcurrentPool derby = new ConcurrentPool();
  private final ContainerKey container = new ContainerKey(0, 1);
  private final PageKey page = new PageKey(container, 1);
  private Environment je;

  @Setup
  public void open() {
    EnvironmentConfig config = new EnvironmentConfig().setAllowCreate(true);
    config.setConfigParam(EnvironmentConfig.LOG_MEM_ONLY, "true");
    // Its default of one table would put both threads behind one latch.
    config.setConfigParam(EnvironmentConfig.LOCK_N_LOCK_TABLES, "31");
    je = new Environment(new File(System.getProperty("java.io.tmpdir")), config);
  }

  @TearDown
  public void close() {
    je.close();
  }

  @Benchmark
  @OperationsPerInvocation(RUN)
  public void lockAndRelease(Client client) throws StandardException {
    if (client.rests) {
      // Its share of the throughput is lost in the rounding.
      LockSupport.parkNanos(Micro.TURN.toNanos());
      return;
    }
    int first = client.nextRun();
    for (int record = first; record < first + RUN; record++) {
      switch (client.contender) {
        case OARLOCK -> oarlock(oarlock, client.owner, record);
        case OARLOCK_APART -> oarlock(client.ownTable, client.owner, record);
        case DERBY -> derby(client, record);
        case JE -> je(client.locker, record);
        case JE_RECORD_ONLY -> jeRecordOnly(client.locker, record);
      }
    }
  }

  // Each is compiled on its own, so that none uses up another's share of inlining.

  /** A claim on a record is its table's intent lock too. */
  @CompilerControl(CompilerControl.Mode.DONT_INLINE)
  private void oarlock(TableLocks table, LockOwner owner, int record) {
    Claim claim = Claim.onRecord(Claim.Kind.APPLICATION, new Key(record), RecordMode.WRITE);
    table.tryAcquire(owner, claim).release();
  }

  @CompilerControl(CompilerControl.Mode.DONT_INLINE)
  private void derby(Client client, int record) throws StandardException {
    var row = new org.apache.derby.impl.store.raw.data.RecordId(page, record);
    derby.lockObject(
        client.space, client, container, ContainerLock.CIX, C_LockFactory.WAIT_FOREVER);
    derby.lockObject(client.space, client, row, RowLock.RX3, C_LockFactory.WAIT_FOREVER);
    derby.unlockGroup(client.space, client);
  }

  /** JE has no intent modes. A shared lock on the table does their work. */
  @CompilerControl(CompilerControl.Mode.DONT_INLINE)
  private void je(Locker locker, int record) {
    locker.lock(TABLE, LockType.READ, false, null);
    locker.lock(record, LockType.WRITE, false, null);
    locker.releaseLock(record);
    locker.releaseLock(TABLE);
  }

  @CompilerControl(CompilerControl.Mode.DONT_INLINE)
  private void jeRecordOnly(Locker locker, int record) {
    locker.lock(record, LockType.WRITE, false, null);
    locker.releaseLock(record);
  }

  private record Anonymous(
      int process, boolean ownsBackend, String application, String user, String machine)
      implements OwnerIdentity {
    Anonymous() {
      this(0, false, "", "", "");
    }
  }
}
