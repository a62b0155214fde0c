package dev.oarlock.site;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.site.CallStack;
import dev.oarlock.internal.site.CallStack.Order;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;

/** It lies outside {@code internal}, whose frames a call stack leaves out. */
class CallStackTest {
  private static CallStack find() {
    return CallStack.capture();
  }

  private static CallStack save() {
    return CallStack.capture();
  }

  @Test
  void twoCallsPartInTheMethodThatMakesBoth() {
    CallStack read = find();
    CallStack write = save();
    CallStack.Fork fork = read.forkWith(write);

    assertThat(fork.order()).isEqualTo(Order.FOLLOWS);
    assertThat(write.forkWith(read).order()).isEqualTo(Order.PRECEDES);
    assertThat(read.methodAt(fork.depth()))
        .isEqualTo(getClass().getName() + ".twoCallsPartInTheMethodThatMakesBoth");
    assertThat(read.depthOf(read.methodAt(fork.depth()))).isEqualTo(fork.depth());
    assertThat(read.names(fork.depth()))
        .hasSize(2)
        .first()
        .asString()
        .matches(".*Test\\.find\\(CallStackTest\\.java:\\d+\\)");
  }

  @Test
  void anotherCallerHasAnotherName() {
    CallStack first = find();
    CallStack second = find();
    int depth = first.forkWith(second).depth();

    assertThat(first.isNamed(first.names(depth))).isTrue();
    assertThat(second.isNamed(first.names(depth))).isFalse();
    assertThat(second.isNamed(first.names(depth + 1))).isTrue();
  }

  @Test
  void onePlaceGivesEqualStacksAndCallsUnrelatedTasks() {
    List<CallStack> stacks = new ArrayList<>();
    for (Supplier<CallStack> task :
        List.<Supplier<CallStack>>of(
            CallStackTest::find, CallStackTest::find, CallStackTest::save)) {
      stacks.add(task.get());
    }
    assertThat(stacks.get(0)).isEqualTo(stacks.get(1)).isNotEqualTo(stacks.get(2));
    assertThat(stacks.get(0).forkWith(stacks.get(2)).order()).isEqualTo(Order.UNRELATED);
  }
}
