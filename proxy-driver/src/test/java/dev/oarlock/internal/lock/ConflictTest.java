package dev.oarlock.internal.lock;

import static dev.oarlock.internal.lock.Claims.lockFile;
import static dev.oarlock.internal.lock.Claims.lockTable;
import static dev.oarlock.internal.lock.Claims.read;
import static dev.oarlock.internal.lock.Claims.select;
import static dev.oarlock.internal.lock.Claims.update;
import static dev.oarlock.internal.lock.Claims.updateOrFail;
import static dev.oarlock.internal.lock.Claims.write;
import static dev.oarlock.internal.lock.Claims.writing;
import static dev.oarlock.internal.lock.TableMode.EXCLUSIVE;
import static dev.oarlock.internal.lock.TableMode.READ;
import static dev.oarlock.internal.lock.TableMode.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.lock.Claim.Kind;
import dev.oarlock.internal.lock.Claim.Scope;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ConflictTest extends Stage {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          ACCESS       | ACCESS INTENT_READ INTENT_WRITE READ WRITE
          INTENT_READ  | ACCESS INTENT_READ INTENT_WRITE READ
          INTENT_WRITE | ACCESS INTENT_READ INTENT_WRITE
          READ         | ACCESS INTENT_READ READ
          WRITE        | ACCESS
          EXCLUSIVE    | ''
          """)
  void theMatrixAppliesUnlessTheServerSettlesIt(TableMode held, String compatible) {
    for (Kind holder : Kind.values()) {
      Grant grant = a.takes(stock, Claim.onTable(holder, held));
      for (TableMode asked : TableMode.values()) {
        for (Kind asker : Kind.values()) {
          boolean leftToServer = asker == Kind.MIRRORED && holder != Kind.APPLICATION;
          Claim claim = Claim.onTable(asker, asked);

          assertThat(b.canTake(stock, claim))
              .as("%s %s against %s %s", asker, asked, holder, held)
              .isEqualTo(leftToServer || List.of(compatible.split(" ")).contains(asked.name()));
          assertThat(a.canTake(stock, claim)).as("an owner against itself").isTrue();
          assertThat(b.canTake(customer, claim)).as("another table").isTrue();
        }
      }
      grant.release();
    }
  }

  @Test
  void recordsAreSharedForReadingOnly() {
    a.takes(stock, read(1));
    a.takes(stock, write(2));

    assertThat(b.canTake(stock, read(1))).isTrue();
    assertThat(b.canTake(stock, write(1))).isFalse();
    assertThat(b.canTake(stock, update(1))).isFalse();
    assertThat(b.canTake(stock, read(2))).isFalse();
    assertThat(b.canTake(stock, write(3))).isTrue();
    assertThat(b.canTake(stock, select())).isTrue();
  }

  @Test
  void twoMirroredWritesAreLeftToTheServer() {
    a.takes(stock, update(1));

    assertThat(b.canTake(stock, update(1))).isTrue();
    assertThat(b.canTake(stock, updateOrFail(1))).isFalse();
    assertThat(b.canTake(stock, read(1))).isFalse();
  }

  @Test
  void aMirroredLockDoesNotCoverAnApplicationLock() {
    a.takes(stock, update(1));
    b.takes(stock, update(1));

    assertThat(a.canTake(stock, updateOrFail(1))).isTrue();
    assertThat(a.canTake(stock, write(1))).isFalse();
  }

  @Test
  void keysOfDifferentSpacesAreTakenToBeEqual() {
    Claim byCode = Claim.onRecord(Kind.APPLICATION, new Key("code", 7), RecordMode.WRITE);
    Grant byId = a.takes(stock, write(1));
    assertThat(b.canTake(stock, byCode)).isFalse();

    Grant both = a.takes(stock, byCode);
    a.takes(stock, write(2)).release();
    assertThat(b.canTake(stock, write(3))).isFalse();

    both.release();
    assertThat(b.canTake(stock, write(3))).isTrue();
    byId.release();
    assertThat(b.canTake(stock, byCode)).isTrue();
  }

  @Test
  void exclusiveModeStopsReadersThatTheServerWouldAllow() {
    Claim exclusive = new Claim(Kind.MIRRORED, Scope.TABLE_AND_READERS, EXCLUSIVE, null);
    Grant held = a.takes(stock, exclusive);

    assertThat(b.canTake(stock, select())).isFalse();
    assertThat(b.canTake(stock, writing(Scope.ANY_RECORD))).isFalse();
    assertThat(b.canTake(stock, update(1))).as("left to the server").isTrue();
    assertThat(locks.hasApplicationLocks()).isTrue();

    held.release();
    b.takes(stock, select());
    assertThat(a.canTake(stock, exclusive)).isFalse();
  }

  @Test
  void aHandleKeepsOutOnlyAnExclusiveOpen() {
    a.takes(stock, new Claim(Kind.APPLICATION, Scope.HANDLE, TableMode.ACCESS, null));

    assertThat(b.canTake(stock, lockTable(EXCLUSIVE))).isTrue();
    assertThat(b.canTake(stock, lockFile(WRITE))).isTrue();
    assertThat(b.canTake(stock, lockFile(EXCLUSIVE))).isFalse();
  }

  @Test
  void anOwnerHasALockUntilItsLastGrantGoes() {
    Grant first = a.takes(stock, write(1));
    Grant second = a.takes(stock, write(1));
    Grant third = a.takes(stock, write(1));

    second.release();
    second.release();
    third.release();
    assertThat(b.canTake(stock, write(1))).isFalse();
    assertThat(stock.holdsForWriting(a, Key.of(1))).isTrue();

    first.release();
    assertThat(b.canTake(stock, lockFile(EXCLUSIVE))).isTrue();
    assertThat(stock.holdsForWriting(a, Key.of(1))).isFalse();
  }

  @Test
  void aDerivedGrantOutlivesItsSourceAndMayHaveAnotherOwner() {
    Grant source = a.takes(stock, write(1));
    source.derive(b, read(1));
    source.release();

    assertThat(c.isRefused(stock, write(1)).owner()).isSameAs(b);
    assertThat(c.canTake(stock, read(1))).isTrue();
  }

  @Test
  void manyRecordsComeAndGo() {
    List<Grant> grants = IntStream.range(0, 3000).mapToObj(n -> a.takes(stock, write(n))).toList();
    grants.subList(1, grants.size()).forEach(Grant::release);
    assertThat(b.canTake(stock, write(0))).isFalse();

    grants.get(0).release();
    assertThat(b.canTake(stock, write(0))).isTrue();
    assertThat(locks.snapshot()).isEmpty();
  }

  @Test
  void aTableLockIsAsGoodAsRecordLocksOfItsMode() {
    assertThat(Arrays.stream(TableMode.values()).filter(mode -> mode.covers(RecordMode.READ)))
        .containsExactly(READ, WRITE, EXCLUSIVE);
    assertThat(Arrays.stream(TableMode.values()).filter(mode -> mode.covers(RecordMode.WRITE)))
        .containsExactly(WRITE, EXCLUSIVE);
  }
}
