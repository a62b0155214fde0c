package dev.oarlock.internal.agent;

import net.bytebuddy.jar.asm.MethodVisitor;
import net.bytebuddy.jar.asm.Opcodes;

/**
 * Calls {@link Hook#returnedOrClose} when Vibur takes a connection back, which by default it does
 * without a call.
 */
final class ViburPatch extends Patch {
  static final String CLASS = "org/vibur/dbcp/pool/ConnectionFactory";

  private static final String HOLDER = "org/vibur/dbcp/pool/ConnHolder";
  private static final String GETTER = "rawConnection";
  private static final String CONNECTION = "Ljava/sql/Connection;";

  ViburPatch() {
    super("readyToRestore", "(L" + HOLDER + ";)Z");
  }

  @Override
  MethodVisitor change(MethodVisitor code) {
    return new MethodVisitor(api, code) {
      private boolean hasGetter;

      @Override
      public void visitCode() {
        super.visitCode();
        code.visitVarInsn(Opcodes.ALOAD, 1);
        code.visitMethodInsn(Opcodes.INVOKEVIRTUAL, HOLDER, GETTER, "()" + CONNECTION, false);
        code.visitMethodInsn(
            Opcodes.INVOKESTATIC, HOOK, "returnedOrClose", "(" + CONNECTION + ")V", false);
      }

      @Override
      public void visitMethodInsn(
          int opcode, String owner, String name, String descriptor, boolean isInterface) {
        hasGetter |= owner.equals(HOLDER) && name.equals(GETTER);
        super.visitMethodInsn(opcode, owner, name, descriptor, isInterface);
      }

      @Override
      public void visitEnd() {
        if (!hasGetter) {
          throw new IllegalStateException("it lacks the method that Oarlock needs");
        }
        super.visitEnd();
      }
    };
  }
}
