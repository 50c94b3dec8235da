#include <jni.h>

JNIEXPORT jint JNICALL Java_app_Bridge_ask(JNIEnv *env, jclass own) {
    jclass callback = (*env)->FindClass(env, "app/Callback");
    return (*env)->CallStaticIntMethod(env, callback, (*env)->GetStaticMethodID(env, callback, "fromNative", "()I"));
}
