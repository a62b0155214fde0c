package dev.oarlock.internal.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.sql.SQLException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AgentArgumentsTest {
  @Test
  void aValueMayHoldCommas() throws SQLException {
    AgentArguments arguments =
        AgentArguments.parse(
            "table.t.key=a,b,onConflict=fail,oarlock.table.\"x=y\".key=\"c,d=e\",f");

    assertThat(arguments.describeSettings())
        .isEqualTo("on_conflict=fail; table.\"x=y\".key=\"c,d=e\", f; table.t.key=a, b");
  }

  @Test
  void includePicksDatabasesByName() throws SQLException {
    AgentArguments arguments = AgentArguments.parse("include=shop.eu,branch_*,include=\"a b\"");

    assertThat(arguments.includes("Shop.EU")).isTrue();
    assertThat(arguments.includes("branch_7")).isTrue();
    assertThat(arguments.includes("a b")).isTrue();
    assertThat(arguments.includes("shop_eu")).isFalse();
    assertThat(arguments.includes("old_branch_7")).isFalse();
    assertThat(AgentArguments.parse(null).includes("any")).isTrue();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          verbose                           | has no value
          on_conflict=fail,verbose          | on_conflict cannot be
          on_conflict=fail;lock_timeout=1   | on_conflict cannot be
          on_conflict=fail,on_conflict=skip | given twice
          inclde=shop                       | did you mean include?
          include=shop,lock_on_read         | has no value
          include=                          | include cannot be
          include=host:5432/shop            | include cannot be
          include=shop;profile=4d           | include cannot be
          """)
  void aMistakeIsNamed(String text, String message) {
    assertThatThrownBy(() -> AgentArguments.parse(text))
        .hasFieldOrPropertyWithValue("SQLState", "22023")
        .hasMessageContainingAll("the agent's arguments", message);
  }
}
