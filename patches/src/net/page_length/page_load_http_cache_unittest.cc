// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "net/page_length/page_load_http_cache.h"

#include <optional>
#include <string>

#include "base/test/scoped_feature_list.h"
#include "net/base/features.h"
#include "net/base/schemeful_site.h"
#include "net/http/http_cache.h"
#include "net/http/http_request_info.h"
#include "net/page_length/load_key.h"
#include "testing/gtest/include/gtest/gtest.h"
#include "url/gurl.h"

namespace net {
namespace {

class PageLoadHttpCacheTest : public testing::Test {
 protected:
  // Returns the cache key of one script, as `frame` asks for it in a page of A.
  std::optional<std::string> KeyFor(const char* frame,
                                    const base::UnguessableToken& nonce) {
    HttpRequestInfo request;
    request.url = GURL("https://t.test/script.js");
    request.method = "GET";
    request.network_isolation_key =
        NetworkIsolationKey(SchemefulSite(GURL("https://a.test")),
                            SchemefulSite(GURL(frame)), nonce);
    return HttpCache::GenerateCacheKeyForRequest(&request);
  }

  base::test::ScopedFeatureList split_cache_{
      features::kSplitCacheByNetworkIsolationKey};
  const base::UnguessableToken key_ = CreateLoadKey();
};

TEST_F(PageLoadHttpCacheTest, KeepsLoadsAndFrameSitesApart) {
  const std::optional<std::string> key = KeyFor("https://t.test", key_);
  ASSERT_TRUE(key);
  EXPECT_TRUE(key->contains(LoadKeyToString(key_)));
  EXPECT_EQ(KeyFor("https://t.test", key_), key);
  EXPECT_NE(KeyFor("https://c.test", key_), key);
  EXPECT_NE(KeyFor("https://t.test", CreateLoadKey()), key);
}

TEST_F(PageLoadHttpCacheTest, CachesNothingForOtherNonces) {
  EXPECT_FALSE(KeyFor("https://t.test", CreateVoidLoadKey()));
  EXPECT_FALSE(KeyFor("https://t.test", base::UnguessableToken::Create()));
}

}  // namespace
}  // namespace net
