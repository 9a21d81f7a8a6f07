/* What a shared libmatching exports. This header is C as well as C++. */
#pragma once

#if defined(LIBMATCHING_EXPORTS_NOTHING) || (defined(_WIN32) && !defined(LIBMATCHING_BUILDS_DLL))
#define LIBMATCHING_API
#define LIBMATCHING_PRIVATE
#elif defined(_WIN32)
#define LIBMATCHING_API __declspec(dllexport)
#define LIBMATCHING_PRIVATE
#else
#define LIBMATCHING_API __attribute__((visibility("default")))
/* For the private parts of an exported class. */
#define LIBMATCHING_PRIVATE __attribute__((visibility("hidden")))
#endif
