package dev.oarlock.internal.advisory;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.advisory.Mark.Phase;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.key.RecordCode;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Claim.Kind;
import dev.oarlock.internal.lock.Claim.Scope;
import dev.oarlock.internal.lock.TableMode;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * Pins format 1, which JVMs of different releases share. The numbers were worked out from the
 * manual's description. If one has to change, that is a new {@link Mark#FORMAT}.
 */
class FormatTest {
  private static final long TABLE = 0x4001;

  @Test
  void theVersion() {
    assertThat(Presence.IN_POSTGRES).isEqualTo(Pin.shared(0xAAA0_0000_0000_0001L));
  }

  @Test
  void phasesDetailsAndSlots() {
    Claim access = Claim.onTable(Kind.STANDARD, TableMode.ACCESS);
    assertThat(
            Stream.of(Phase.OWN, Phase.RUNNING, Phase.KEPT)
                .map(phase -> Mark.held(phase, access, 0, 0, TABLE).key()))
        .containsExactly(0xA000_0000_0000_4001L, 0xA200_0000_0000_4001L, 0xA400_0000_0000_4001L);
    assertThat(
            Mark.held(
                    Phase.KEPT, access, Mark.LAST_LEVEL << 2 | Mark.NEW_KEYS, 0x3FFF, 0xFFFF_FFFEL)
                .key())
        .isEqualTo(0xA403_7FFF_FFFF_FFFEL);

    assertThat(Mark.held(Phase.KEPT, access, 0, 0, TABLE).forLater().key())
        .isEqualTo(0xA460_0000_0000_4001L);
  }

  @Test
  void modesAndScopes() {
    assertThat(
            Stream.of("ACCESS", "INTENT_READ", "INTENT_WRITE", "READ", "WRITE", "EXCLUSIVE")
                .map(
                    mode ->
                        high(
                            Mark.held(
                                Phase.OWN,
                                Claim.onTable(Kind.OWN, TableMode.valueOf(mode)),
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
                            Mark.wanted(
                                new Claim(
                                    Kind.STANDARD, Scope.valueOf(scope), TableMode.ACCESS, null),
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
    assertThat(high(Mark.wanted(Claim.onTable(Kind.STRICT, TableMode.ACCESS), false, TABLE)))
        .isEqualTo("a6004000");
    assertThat(high(Mark.wanted(Claim.onTable(Kind.OWN, TableMode.ACCESS), true, TABLE)))
        .isEqualTo("a6018000");
  }

  @Test
  void flags() {
    assertThat(
            Stream.of(
                    Flag.WHOLE_TABLE,
                    Flag.NO_READERS,
                    Flag.OWN_LOCKS,
                    Flag.WIDE,
                    Flag.WRITERS,
                    Flag.KEY_SPACE,
                    Flag.MISSING_ROWS,
                    Flag.MIGRATED)
                .flatMap(flag -> flag.pins(TABLE).stream())
                .map(pin -> high(Mark.of(pin.key()))))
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
  void signals() {
    assertThat(
            Stream.of(
                    Signal.STATEMENT,
                    Signal.NOTICE,
                    Signal.TICKET,
                    Signal.IDLE_LIMIT,
                    Signal.IN_JVM,
                    Signal.IN_POSTGRES,
                    Signal.TRANSACTION)
                .map(signal -> high(signal.mark(0))))
        .containsExactly(
            "aa000000", "aa200000", "aa400000", "aa600000", "aa800000", "aaa00000", "aac00000");
    assertThat(Stream.of(Yield.NEVER, Yield.IN_CYCLE, Yield.FREELY).map(way -> way.number))
        .containsExactly(0, 1, 2);
    assertThat(Signal.WISH).isOne();
    assertThat(Signal.noticeTo(Signal.STATEMENT.mark(2, 5, 9)))
        .isEqualTo(Pin.shared(0xAA20_0005_0000_0009L));
  }

  @Test
  void recordKeys() {
    assertThat(
            Stream.of(RecordPins.OWN, RecordPins.STANDARD, RecordPins.WANTED)
                .map(role -> role.key(TABLE, 42)))
        .containsExactly(0xB001_7CA5_D98C_1E65L, 0xB001_3CA5_D98C_1E65L, 0xB001_FCA5_D98C_1E65L);
    assertThat(RecordPins.OWN.codeIn(0xB001_7CA5_D98C_1E65L, TABLE)).isEqualTo(42);
    assertThat(RecordPins.OWN.codeIn(0xB001_3CA5_D98C_1E65L, TABLE)).isNegative();
    assertThat(RecordPins.OWN.codeIn(0xB001_7CA5_D98C_1E65L, TABLE + 1)).isNegative();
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
      assertThat(Mark.of(key)).isNull();
      assertThat(RecordPins.isRecordKey(key)).isFalse();
    }
  }

  private static String high(Mark mark) {
    assertThat(Mark.of(mark.key())).isEqualTo(mark);
    return Long.toHexString(mark.key() >>> 32);
  }
}
