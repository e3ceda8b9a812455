// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "net/page_length/load_key.h"

#include <cstdint>

#include "base/no_destructor.h"
#include "base/strings/string_util.h"
#include "net/page_length/policy.h"
#include "url/origin.h"
#include "url/url_constants.h"

namespace net {

namespace {

// The tag, "plen" in ASCII, and the UUID version.
constexpr uint64_t kHighMask = 0xffffffff'0000'f000;
constexpr uint64_t kHighBits = 0x706c656e'0000'8000;

// The UUID variant.
constexpr uint64_t kLowMask = 0xc000'000000000000;
constexpr uint64_t kLowBits = 0x8000'000000000000;

constexpr uint64_t kVoidBit = 0x2000'000000000000;
constexpr uint64_t kPagelessBit = 0x1000'000000000000;

base::UnguessableToken CreateKey(uint64_t marks) {
  const auto random = base::UnguessableToken::Create();
  const uint64_t high =
      (random.GetHighForSerialization() & ~kHighMask) | kHighBits;
  const uint64_t low = (random.GetLowForSerialization() &
                        ~(kLowMask | kVoidBit | kPagelessBit)) |
                       kLowBits | marks;
  return base::UnguessableToken::Deserialize(high, low).value();
}

}  // namespace

base::UnguessableToken CreateLoadKey() {
  const bool is_void =
      GetThirdPartyStoragePolicy() == ThirdPartyStoragePolicy::kBlocking;
  return CreateKey(is_void ? kVoidBit : 0);
}

base::UnguessableToken CreateVoidLoadKey() {
  return CreateKey(kVoidBit | kPagelessBit);
}

bool IsLoadKey(base::optional_ref<const base::UnguessableToken> nonce) {
  return nonce.has_value() && !nonce->is_empty() &&
         (nonce->GetHighForSerialization() & kHighMask) == kHighBits &&
         (nonce->GetLowForSerialization() & kLowMask) == kLowBits;
}

bool IsVoidLoadKey(base::optional_ref<const base::UnguessableToken> nonce) {
  return IsLoadKey(nonce) && (nonce->GetLowForSerialization() & kVoidBit) != 0;
}

bool IsPagelessKey(base::optional_ref<const base::UnguessableToken> nonce) {
  return IsLoadKey(nonce) &&
         (nonce->GetLowForSerialization() & kPagelessBit) != 0;
}

std::string LoadKeyToString(const base::UnguessableToken& key) {
  std::string uuid = base::ToLowerASCII(key.ToString());
  for (size_t position : {8u, 13u, 18u, 23u}) {
    uuid.insert(position, "-");
  }
  return uuid;
}

const url::Origin& GetLoadKeyTopOrigin() {
  static const base::NoDestructor<url::Origin> origin(
      url::Origin::CreateFromNormalizedTuple(url::kHttpsScheme,
                                             "page-load.invalid", 443));
  return *origin;
}

}  // namespace net
