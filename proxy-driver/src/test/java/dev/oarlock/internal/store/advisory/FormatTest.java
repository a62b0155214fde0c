package dev.oarlock.internal.store.advisory;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.key.RecordCode;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Claim.Kind;
import dev.oarlock.internal.lock.Claim.Scope;
import dev.oarlock.internal.lock.TableMode;
import dev.oarlock.internal.store.advisory.format.AdvisoryLock;
import dev.oarlock.internal.store.advisory.format.LockTag;
import dev.oarlock.internal.store.advisory.format.LockTag.Phase;
import dev.oarlock.internal.store.advisory.format.PreemptionMode;
import dev.oarlock.internal.store.advisory.format.RecordLockKeys;
import dev.oarlock.internal.store.advisory.format.StatusTag;
import dev.oarlock.internal.store.advisory.format.SummaryTag;
import dev.oarlock.internal.store.advisory.server.Presence;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * Pins format 1, which JVMs of different releases share. The numbers were worked out from the
 * manual's description. If one has to change, that is a new {@link LockTag#FORMAT}.
 */
class FormatTest {
  private static final long TABLE = 0x4001;

  @Test
  void theVersion() {
    assertThat(Presence.IN_POSTGRES).isEqualTo(AdvisoryLock.shared(0xAAA0_0000_0000_0001L));
  }

  @Test
  void phasesDetailsAndSlots() {
    Claim access = Claim.onTable(Kind.MIRRORED, TableMode.ACCESS);
    assertThat(
            Stream.of(Phase.APPLICATION, Phase.RUNNING, Phase.KEPT)
                .map(phase -> LockTag.held(phase, access, 0, 0, TABLE).key()))
        .containsExactly(0xA000_0000_0000_4001L, 0xA200_0000_0000_4001L, 0xA400_0000_0000_4001L);
    assertThat(
            LockTag.held(
                    Phase.KEPT,
                    access,
                    LockTag.LAST_LEVEL << 2 | LockTag.NEW_KEYS,
                    0x3FFF,
                    0xFFFF_FFFEL)
                .key())
        .isEqualTo(0xA403_7FFF_FFFF_FFFEL);

    assertThat(LockTag.held(Phase.KEPT, access, 0, 0, TABLE).forLater().key())
        .isEqualTo(0xA460_0000_0000_4001L);
  }

  @Test
  void modesAndScopes() {
    assertThat(
            Stream.of("ACCESS", "INTENT_READ", "INTENT_WRITE", "READ", "WRITE", "EXCLUSIVE")
                .map(
                    mode ->
                        high(
                            LockTag.held(
                                Phase.APPLICATION,
                                Claim.onTable(Kind.APPLICATION, TableMode.valueOf(mode)),
                                0,
                                0,
                                TABLE))))
        .containsExactly("a0000000", "a0040000", "a0080000", "a00c0000", "a0100000", "a0140000");
    assertThat(
            Stream.of(
                    "TABLE",
                    "TABLE_AND_READERS",
                    "HANDLE",
                    "RECORD",
                    "UNLOCKED_RECORDS",
                    "NEW_RECORDS",
                    "REMOVALS",
                    "ANY_RECORD",
                    "UNLISTED_RECORDS",
                    "UNLISTED_NEW_RECORDS")
                .map(
                    scope ->
                        high(
                            LockTag.wanted(
                                new Claim(
                                    Kind.MIRRORED, Scope.valueOf(scope), TableMode.ACCESS, null),
                                false,
                                TABLE))))
        .containsExactly(
            "a6000000",
            "a6200000",
            "a6400000",
            "a6600000",
            "a6800000",
            "a6a00000",
            "a6c00000",
            "a6e00000",
            "a7000000",
            "a7200000");
    assertThat(high(LockTag.wanted(Claim.onTable(Kind.STRICT, TableMode.ACCESS), false, TABLE)))
        .isEqualTo("a6004000");
    assertThat(high(LockTag.wanted(Claim.onTable(Kind.APPLICATION, TableMode.ACCESS), true, TABLE)))
        .isEqualTo("a6018000");
  }

  @Test
  void summaries() {
    assertThat(
            Stream.of(
                    SummaryTag.WHOLE_TABLE,
                    SummaryTag.NO_READERS,
                    SummaryTag.APPLICATION_LOCKS,
                    SummaryTag.COARSE,
                    SummaryTag.WRITERS,
                    SummaryTag.KEY_SPACE,
                    SummaryTag.MISSING_ROWS,
                    SummaryTag.MIGRATED)
                .flatMap(summary -> summary.asLocks(TABLE).stream())
                .map(lock -> high(LockTag.of(lock.key()))))
        .containsExactly(
            "a8000000",
            "a8004000",
            "a8200000",
            "a8204000",
            "a8400000",
            "a8404000",
            "a8600000",
            "a8800000",
            "a8a00000",
            "a8c00000",
            "a8e00000");
  }

  @Test
  void statusTags() {
    assertThat(
            Stream.of(
                    StatusTag.STATEMENT,
                    StatusTag.NOTICE,
                    StatusTag.TICKET,
                    StatusTag.IDLE_LIMIT,
                    StatusTag.IN_JVM,
                    StatusTag.IN_POSTGRES,
                    StatusTag.TRANSACTION)
                .map(statusTag -> high(statusTag.tag(0))))
        .containsExactly(
            "aa000000", "aa200000", "aa400000", "aa600000", "aa800000", "aaa00000", "aac00000");
    assertThat(
            Stream.of(PreemptionMode.NEVER, PreemptionMode.IN_CYCLE, PreemptionMode.FREELY)
                .map(mode -> mode.number))
        .containsExactly(0, 1, 2);
    assertThat(StatusTag.REQUEST).isOne();
    assertThat(StatusTag.noticeTo(StatusTag.STATEMENT.tag(2, 5, 9)))
        .isEqualTo(AdvisoryLock.shared(0xAA20_0005_0000_0009L));
  }

  @Test
  void recordKeys() {
    assertThat(
            Stream.of(RecordLockKeys.APPLICATION, RecordLockKeys.MIRRORED, RecordLockKeys.WANTED)
                .map(role -> role.key(TABLE, 42)))
        .containsExactly(0xB001_7CA5_D98C_1E65L, 0xB001_3CA5_D98C_1E65L, 0xB001_FCA5_D98C_1E65L);
    assertThat(RecordLockKeys.APPLICATION.codeIn(0xB001_7CA5_D98C_1E65L, TABLE)).isEqualTo(42);
    assertThat(RecordLockKeys.APPLICATION.codeIn(0xB001_3CA5_D98C_1E65L, TABLE)).isNegative();
    assertThat(RecordLockKeys.APPLICATION.codeIn(0xB001_7CA5_D98C_1E65L, TABLE + 1)).isNegative();
  }

  @Test
  void recordCodes() {
    KeyDefinition number = Samples.key(true, "int8");
    assertThat(RecordCode.of(number.keyOf(List.of((1L << 45) - 1)))).isEqualTo((1L << 45) - 1);
    assertThat(RecordCode.of(number.keyOf(List.of(1L << 45)))).isEqualTo(0x3CD2_6B32_88E2L);
    assertThat(RecordCode.of(number.keyOf(List.of(-1L)))).isEqualTo(0x3A51_88DD_5771L);
    assertThat(RecordCode.of(Samples.key(true, "text").keyOf(List.of("Åse"))))
        .isEqualTo(0x3DBE_E859_D39CL);
    assertThat(RecordCode.of(Samples.key(true, "int4", "text").keyOf(List.of(7L, "x"))))
        .isEqualTo(0x380A_07CF_4C50L);
    assertThat(RecordCode.spaceOf(number)).isZero();
    assertThat(RecordCode.spaceOf(Samples.key(false, "int4"))).isEqualTo(388);
  }

  @Test
  void keysThatApplicationsLikeAreNotOarlocks() {
    for (long key :
        new long[] {
          0, 7, -1, Integer.MIN_VALUE, Long.MAX_VALUE, Long.MIN_VALUE, TABLE << 32 | 42
        }) {
      assertThat(LockTag.of(key)).isNull();
      assertThat(RecordLockKeys.isRecordKey(key)).isFalse();
    }
  }

  private static String high(LockTag tag) {
    assertThat(LockTag.of(tag.key())).isEqualTo(tag);
    return Long.toHexString(tag.key() >>> 32);
  }
}
