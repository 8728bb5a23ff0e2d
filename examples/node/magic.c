// An addon that gives a buffer's first byte. It has a bug: it never checks that it was given a buffer.
#include <node_api.h>

static napi_value first_byte(napi_env env, napi_callback_info info) {
  size_t count = 1;
  napi_value argument, result;
  unsigned char *bytes = NULL;
  napi_get_cb_info(env, info, &count, &argument, NULL, NULL);
  napi_get_typedarray_info(env, argument, NULL, NULL, (void **)&bytes, NULL, NULL);
  napi_create_uint32(env, bytes[0], &result);
  return result;
}

NAPI_MODULE_INIT() {
  napi_property_descriptor function = {"firstByte", .method = first_byte};
  napi_define_properties(env, exports, 1, &function);
  return exports;
}
