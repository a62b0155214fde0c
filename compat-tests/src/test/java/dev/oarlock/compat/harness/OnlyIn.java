package dev.oarlock.compat.harness;

import static org.junit.platform.commons.support.AnnotationSupport.findAnnotation;

import java.lang.annotation.ElementType;
import java.lang.annotation.Inherited;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.junit.jupiter.api.extension.ConditionEvaluationResult;
import org.junit.jupiter.api.extension.ExecutionCondition;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.extension.ExtensionContext;

/** A test, or a class of them, that holds under one coordination and is skipped under the other. */
@Target({ElementType.TYPE, ElementType.METHOD})
@Inherited
@Retention(RetentionPolicy.RUNTIME)
@ExtendWith(OnlyIn.Condition.class)
public @interface OnlyIn {
  Coordination mode();

  /** The mechanics that it looks at, or the documented limit of the other mode. */
  String because();

  /** Does the skipping. */
  final class Condition implements ExecutionCondition {
    @Override
    public ConditionEvaluationResult evaluateExecutionCondition(ExtensionContext context) {
      return findAnnotation(context.getElement(), OnlyIn.class)
          .filter(only -> !only.mode().isCurrent())
          .map(only -> "only with coordination=%s: %s".formatted(only.mode(), only.because()))
          .map(ConditionEvaluationResult::disabled)
          .orElse(ConditionEvaluationResult.enabled("it holds in this mode"));
    }
  }
}
