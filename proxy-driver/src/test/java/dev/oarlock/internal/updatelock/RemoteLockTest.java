package dev.oarlock.internal.updatelock;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** JVMs of different releases share these keys. A change here needs a new format. */
class RemoteLockTest {
  private static final long TABLE = 16_384;

  private static List<String> show(List<RemoteLock> locks) {
    return locks.stream().map(lock -> Long.toHexString(lock.key()) + " " + lock.mode()).toList();
  }

  private static List<String> ofWrite(Write.Kind kind, Rows rows) {
    Write write = new Write(TABLE, kind, rows, Set.of(), new Worker(Thread.currentThread()), 1);
    return show(RemoteLock.ofWrites(TABLE, List.of(write)));
  }

  private static List<String> ofLock(Rows rows) {
    return show(new Extent(TABLE, Set.of(), null, rows).remoteLocks());
  }

  @Test
  void updateLocks() {
    assertThat(ofLock(RowsTest.keys(42, 7)))
        .containsExactly(
            "c495bd872857eb62 SHARED",
            "c4bb249ea055fb82 EXCLUSIVE",
            "c9eb23294fb6e2e8 EXCLUSIVE",
            "c35b4fb67b79da8e RECORDS_LOCKED");
    assertThat(ofLock(Rows.UNKNOWN)).containsExactly("c495bd872857eb62 EXCLUSIVE");
    assertThat(ofLock(RowsTest.keys(LongStream.range(0, 32).toArray()))).hasSize(34);
    assertThat(ofLock(RowsTest.keys(LongStream.range(0, 33).toArray())))
        .containsExactly("c495bd872857eb62 EXCLUSIVE");
  }

  @Test
  void conditionsAndGroups() {
    Rows absent = new Rows(null, Map.of("name", Set.of(Rows.hash("Zoë"))), true);
    assertThat(show(new Extent(TABLE, Set.of(absent.hashOfValues()), absent, null).remoteLocks()))
        .containsExactly("c140034c7f95fe18 EXCLUSIVE");
    assertThat(show(Extent.ofGroup("account").remoteLocks()))
        .containsExactly("cfb2530c83567748 EXCLUSIVE");
  }

  @Test
  void writes() {
    assertThat(ofWrite(Write.Kind.UPDATE, RowsTest.keys(42)))
        .containsExactly("c495bd872857eb62 SHARED", "c9eb23294fb6e2e8 SHARED");
    assertThat(ofWrite(Write.Kind.DELETE, Rows.UNKNOWN))
        .containsExactly("c495bd872857eb62 SHARED", "c35b4fb67b79da8e UNLISTED_WRITE");
    assertThat(ofWrite(Write.Kind.INSERT, Rows.UNKNOWN)).containsExactly("c495bd872857eb62 SHARED");
  }

  @Test
  void aPairSharesItsTurnAndEachLooksAtTheOthersKey() {
    RemoteLock locked = new RemoteLock(8, RemoteLock.Mode.RECORDS_LOCKED);
    RemoteLock written = new RemoteLock(8, RemoteLock.Mode.UNLISTED_WRITE);
    assertThat(locked.take())
        .contains("pg_try_advisory_lock_shared('8')", "pg_try_advisory_lock('10')");
    assertThat(written.take())
        .contains("pg_try_advisory_lock_shared('10')", "pg_try_advisory_lock('8')");
    assertThat(written.turn())
        .isEqualTo(locked.turn())
        .isEqualTo(new RemoteLock(9, RemoteLock.Mode.EXCLUSIVE));
  }
}
