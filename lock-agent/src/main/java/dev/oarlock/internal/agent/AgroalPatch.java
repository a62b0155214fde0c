package dev.oarlock.internal.agent;

import net.bytebuddy.jar.asm.FieldVisitor;
import net.bytebuddy.jar.asm.MethodVisitor;
import net.bytebuddy.jar.asm.Opcodes;
import org.jspecify.annotations.Nullable;

/**
 * Calls {@link Hook#returned} when Agroal takes a connection back, which it does without a call.
 */
final class AgroalPatch extends Patch {
  static final String CLASS = "io/agroal/pool/ConnectionHandler";

  private static final String FIELD = "connection";
  private static final String CONNECTION = "Ljava/sql/Connection;";

  private boolean hasField;

  AgroalPatch() {
    super("resetConnection", "()V");
  }

  @Override
  public FieldVisitor visitField(
      int access, String name, String type, @Nullable String generic, @Nullable Object value) {
    hasField |= name.equals(FIELD) && type.equals(CONNECTION);
    return super.visitField(access, name, type, generic, value);
  }

  @Override
  MethodVisitor change(MethodVisitor code) {
    if (!hasField) {
      throw new IllegalStateException("it lacks the field that Oarlock needs");
    }
    return new MethodVisitor(api, code) {
      @Override
      public void visitInsn(int opcode) {
        if (opcode == Opcodes.RETURN) {
          code.visitVarInsn(Opcodes.ALOAD, 0);
          code.visitFieldInsn(Opcodes.GETFIELD, CLASS, FIELD, CONNECTION);
          code.visitMethodInsn(
              Opcodes.INVOKESTATIC, HOOK, "returned", "(" + CONNECTION + ")V", false);
        }
        super.visitInsn(opcode);
      }
    };
  }
}
