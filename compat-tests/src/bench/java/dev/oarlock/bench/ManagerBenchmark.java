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
import dev.oarlock.internal.lock.RecordId;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.lock.TableLocks;
import java.io.File;
import java.util.concurrent.TimeUnit;
import org.apache.derby.iapi.services.locks.C_LockFactory;
import org.apache.derby.iapi.services.locks.CompatibilitySpace;
import org.apache.derby.iapi.store.raw.ContainerKey;
import org.apache.derby.iapi.store.raw.ContainerLock;
import org.apache.derby.iapi.store.raw.PageKey;
import org.apache.derby.iapi.store.raw.RowLock;
import org.apache.derby.impl.services.locks.ConcurrentPool;
import org.apache.derby.shared.common.error.StandardException;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.infra.ThreadParams;

/** Three lock managers, with no SQL above them. Each thread goes round records of its own. */
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
public class ManagerBenchmark {
  private static final int RECORDS = 1 << 16;

  private record Key(int number) implements RecordId {
    @Override
    public Object space() {
      return Key.class;
    }
  }

  @State(Scope.Benchmark)
  public static class Oarlock {
    final TableLocks table = new LockManager().table(1, "account");
  }

  @State(Scope.Benchmark)
  public static class Derby {
    final ConcurrentPool locks = new ConcurrentPool();
    final ContainerKey table = new ContainerKey(0, 1);
    final PageKey page = new PageKey(table, 1);
  }

  @State(Scope.Benchmark)
  public static class Je {
    Environment environment;

    @Setup
    public void open() {
      EnvironmentConfig config = new EnvironmentConfig().setAllowCreate(true);
      config.setConfigParam(EnvironmentConfig.LOG_MEM_ONLY, "true");
      // Its default of one table would put both threads behind one latch.
      config.setConfigParam(EnvironmentConfig.LOCK_N_LOCK_TABLES, "31");
      environment = new Environment(new File(System.getProperty("java.io.tmpdir")), config);
    }

    @TearDown
    public void close() {
      environment.close();
    }
  }

  @State(Scope.Thread)
  public static class Client {
    final LockOwner owner = new LockOwner();
    CompatibilitySpace space;
    Locker locker;
    private int first;
    private int count;

    @Setup
    public void takeRecords(ThreadParams thread) {
      first = 1 + thread.getThreadIndex() * RECORDS;
    }

    int nextRecord() {
      return first + (count++ & (RECORDS - 1));
    }
  }

  /** A claim on a record is its table's intent lock too. */
  @Benchmark
  public void oarlock(Oarlock oarlock, Client client) {
    Claim claim = Claim.onRecord(Claim.Kind.OWN, new Key(client.nextRecord()), RecordMode.WRITE);
    oarlock.table.tryAcquire(client.owner, claim).release();
  }

  @Benchmark
  public void derby(Derby derby, Client client) throws StandardException {
    if (client.space == null) {
      client.space = derby.locks.createCompatibilitySpace(null);
    }
    var row = new org.apache.derby.impl.store.raw.data.RecordId(derby.page, client.nextRecord());
    derby.locks.lockObject(
        client.space, client, derby.table, ContainerLock.CIX, C_LockFactory.WAIT_FOREVER);
    derby.locks.lockObject(client.space, client, row, RowLock.RX3, C_LockFactory.WAIT_FOREVER);
    derby.locks.unlockGroup(client.space, client);
  }

  @Benchmark
  public boolean je(Je je, Client client) {
    if (client.locker == null) {
      client.locker = BasicLocker.createBasicLocker(DbInternal.getNonNullEnvImpl(je.environment));
    }
    long record = client.nextRecord();
    client.locker.lock(record, LockType.WRITE, false, null);
    return client.locker.releaseLock(record);
  }
}
