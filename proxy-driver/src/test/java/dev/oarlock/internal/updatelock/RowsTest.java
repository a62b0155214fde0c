package dev.oarlock.internal.updatelock;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.catalog.Tables;
import dev.oarlock.internal.key.KeyDefinition;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class RowsTest {
  private static final KeyDefinition KEY = Tables.integerKey();
  private static final Rows ALL = new Rows(null, Map.of(), true);

  static Rows keys(long... ids) {
    return new Rows(
        LongStream.of(ids).mapToObj(KEY::keyOfOne).collect(Collectors.toSet()), Map.of(), true);
  }

  private static Rows where(String column, Object value, boolean exact) {
    return new Rows(null, Map.of(column, Set.of(Rows.hash(value))), exact);
  }

  @Test
  void keysMeetIfTheyShareOne() {
    assertThat(keys(1, 2).meets(keys(2, 3))).isTrue();
    assertThat(keys(1, 2).mayMeet(keys(3))).isFalse();
    assertThat(keys(1, 2).includes(keys(2))).isTrue();
    assertThat(keys(1, 2).includes(keys(2, 3))).isFalse();
    assertThat(keys().mayMeet(ALL)).isFalse();
  }

  @Test
  void onlyTheSameColumnTellsRowsApart() {
    Rows oslo = where("city", "Oslo", true);
    assertThat(oslo.mayMeet(where("city", "Rome", true))).isFalse();
    assertThat(oslo.mayMeet(where("name", "Ann", true))).isTrue();
    assertThat(oslo.meets(where("name", "Ann", true))).isFalse();
    assertThat(where("id", 1L, true).meets(keys(1))).isTrue();
    assertThat(where("id", 1L, true).mayMeet(keys(2))).isFalse();
  }

  @Test
  void aFurtherConditionIncludesNothingForSure() {
    Rows some = where("city", "Oslo", false);
    assertThat(where("city", "Oslo", true).includes(some)).isTrue();
    assertThat(some.includes(where("city", "Oslo", true))).isFalse();
    assertThat(some.meets(some)).isFalse();
  }

  @Test
  void unknownRowsMayMeetAnyAndMeetNone() {
    assertThat(Rows.UNKNOWN.mayMeet(keys(1))).isTrue();
    assertThat(Rows.UNKNOWN.meets(ALL)).isFalse();
    assertThat(ALL.meets(keys(1))).isTrue();
  }

  @Test
  void aValueBesideTheKeysIsAFurtherCondition() {
    assertThat(keys(1, 2).isCertain()).isTrue();
    assertThat(
            new Rows(keys(1).keys(), Map.of("id", Set.of(1L), "version", Set.of(5L)), true)
                .isCertain())
        .isFalse();
  }
}
