// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "base/strings/strcat.h"
#include "base/strings/string_number_conversions.h"
#include "base/test/scoped_feature_list.h"
#include "base/test/task_environment.h"
#include "base/test/test_future.h"
#include "net/base/schemeful_site.h"
#include "net/cookies/canonical_cookie.h"
#include "net/cookies/cookie_access_result.h"
#include "net/cookies/cookie_deletion_info.h"
#include "net/cookies/cookie_monster.h"
#include "net/cookies/cookie_options.h"
#include "net/cookies/cookie_partition_key.h"
#include "net/cookies/cookie_partition_key_collection.h"
#include "net/cookies/site_for_cookies.h"
#include "net/page_length/cookie_deletion.h"
#include "net/page_length/feature_flags.h"
#include "net/page_length/isolation.h"
#include "net/page_length/load_key.h"
#include "net/page_length/site_keyed.h"
#include "testing/gtest/include/gtest/gtest.h"
#include "url/gurl.h"
#include "url/origin.h"

namespace net {
namespace {

using Jar = std::optional<CookiePartitionKey>;

// Returns the jar of a request from `frame` to `url` in a page of `top`, chosen
// the way URLRequest does.
Jar JarFor(const GURL& top,
           const GURL& frame,
           const GURL& url,
           std::optional<base::UnguessableToken> key = std::nullopt) {
  const IsolationInfo info = IsolationInfo::Create(
      IsolationInfo::RequestType::kOther, url::Origin::Create(top),
      url::Origin::Create(frame),
      top == frame ? SiteForCookies::FromUrl(top) : SiteForCookies(), key);
  return CookiePartitionKey::FromNetworkIsolationKey(
      GetIsolationInfoForCookies(info, url).network_isolation_key(),
      info.site_for_cookies(), SchemefulSite(url),
      /*main_frame_navigation=*/false);
}

class CookieJarTest : public testing::Test {
 protected:
  void SetUp() override {
    ASSERT_TRUE(Set(JarFor(a_, a_, a_), a_, "real=a"));
    ASSERT_TRUE(Set(JarFor(t_, t_, t_), t_, "real=t"));
  }

  bool Set(const Jar& jar, const GURL& url, const std::string& pair) {
    std::unique_ptr<CanonicalCookie> cookie = CanonicalCookie::Create(
        url, pair + "; Secure; SameSite=None", base::Time::Now(),
        /*server_time=*/std::nullopt, jar, CookieSourceType::kHTTP,
        /*status=*/nullptr);
    if (!cookie) {
      return false;
    }
    base::test::TestFuture<CookieAccessResult> result;
    store_.SetCanonicalCookieAsync(std::move(cookie), url,
                                   CookieOptions::MakeAllInclusive(),
                                   result.GetCallback(), std::nullopt);
    return result.Get().status.IsInclude();
  }

  std::string Get(const Jar& jar, const GURL& url) {
    base::test::TestFuture<const CookieAccessResultList&,
                           const CookieAccessResultList&>
        result;
    store_.GetCookieListWithOptionsAsync(url, CookieOptions::MakeAllInclusive(),
                                         CookiePartitionKeyCollection(jar),
                                         result.GetCallback());
    return CanonicalCookie::BuildCookieLine(result.Get<0>());
  }

  base::test::TaskEnvironment task_environment_;
  CookieMonster store_{/*store=*/nullptr, /*net_log=*/nullptr};
  const GURL a_{"https://a.test"};
  const GURL c_{"https://c.test"};
  const GURL t_{"https://t.test"};
  const base::UnguessableToken key_ = CreateLoadKey();
};

TEST_F(CookieJarTest, OneLoadHasOneJar) {
  EXPECT_EQ(Get(JarFor(a_, a_, t_, key_), t_), "");
  ASSERT_TRUE(Set(JarFor(a_, a_, t_, key_), t_, "id=1"));
  EXPECT_EQ(Get(JarFor(a_, t_, t_, key_), t_), "id=1");
  EXPECT_EQ(Get(JarFor(a_, c_, t_, key_), t_), "id=1");
  EXPECT_EQ(Get(JarFor(a_, a_, c_, key_), c_), "");
}

TEST_F(CookieJarTest, NothingElseSeesIt) {
  ASSERT_TRUE(Set(JarFor(a_, t_, t_, key_), t_, "id=1"));
  EXPECT_EQ(Get(JarFor(a_, t_, t_, CreateLoadKey()), t_), "");
  EXPECT_EQ(Get(JarFor(t_, t_, t_, CreateLoadKey()), t_), "real=t");
}

TEST_F(CookieJarTest, FirstPartyKeepsItsCookies) {
  EXPECT_EQ(Get(JarFor(a_, a_, a_, key_), a_), "real=a");
  EXPECT_EQ(Get(JarFor(a_, t_, a_, key_), a_), "real=a");
}

TEST_F(CookieJarTest, LeaksWithoutItsFeature) {
  base::test::ScopedFeatureList list;
  list.InitAndDisableFeature(features::kPageLengthCookies);
  EXPECT_EQ(Get(JarFor(a_, a_, t_, key_), t_), "real=t");
}

TEST_F(CookieJarTest, VoidJarAcceptsAndForgets) {
  const Jar jar = JarFor(a_, t_, t_, CreateVoidLoadKey());
  EXPECT_TRUE(Set(jar, t_, "real=overwritten"));
  EXPECT_EQ(Get(jar, t_), "");
  EXPECT_EQ(Get(JarFor(t_, t_, t_), t_), "real=t");
}

TEST_F(CookieJarTest, IsNeverSerialized) {
  EXPECT_FALSE(JarFor(a_, t_, t_, key_)->IsSerializeable());
}

TEST_F(CookieJarTest, HoldsMoreThanTenKibibytes) {
  const Jar jar = JarFor(a_, t_, t_, key_);
  for (int i = 0; i < 10; ++i) {
    ASSERT_TRUE(Set(
        jar, t_,
        base::StrCat({base::NumberToString(i), "=", std::string(2048, 'x')})));
  }
  EXPECT_GT(Get(jar, t_).size(), 20u * 1024);
}

TEST_F(CookieJarTest, DeletingALoadSparesTheRest) {
  const Jar other = JarFor(a_, t_, t_, CreateLoadKey());
  ASSERT_TRUE(Set(other, t_, "id=other"));
  ASSERT_TRUE(Set(JarFor(a_, t_, t_, key_), t_, "id=t"));
  ASSERT_TRUE(Set(JarFor(a_, a_, c_, key_), c_, "id=c"));

  CookieDeletionInfo filter;
  filter.cookie_partition_key_collection =
      CookiePartitionKeyCollection(CookiePartitionKey::FromWire(
          SchemefulSite(GetLoadKeyTopOrigin()),
          CookiePartitionKey::AncestorChainBit::kCrossSite, key_));
  filter.partitioned_state_only = true;
  base::test::TestFuture<uint32_t> deleted;
  store_.DeleteAllMatchingInfoAsync(std::move(filter), deleted.GetCallback());

  EXPECT_EQ(deleted.Get(), 2u);
  EXPECT_EQ(Get(other, t_), "id=other");
  EXPECT_EQ(Get(JarFor(t_, t_, t_), t_), "real=t");
}

TEST_F(CookieJarTest, OnlyAFilterForOneJarSkipsTheRestOfTheStore) {
  const Jar jar = JarFor(a_, t_, t_, key_);
  CookieDeletionInfo filter;
  EXPECT_FALSE(GetOnlyPageLoadJar(filter));
  filter.cookie_partition_key_collection = CookiePartitionKeyCollection(jar);
  EXPECT_FALSE(GetOnlyPageLoadJar(filter));
  filter.partitioned_state_only = true;
  ASSERT_TRUE(GetOnlyPageLoadJar(filter));
  EXPECT_EQ(*GetOnlyPageLoadJar(filter), *jar);
}

TEST_F(CookieJarTest, SiteKeyedExemptionOpensTheRealJar) {
  base::test::ScopedFeatureList policy(features::kThirdPartyStorageSiteKeyed);
  EXPECT_EQ(Get(GetUnconfinedPartition(*JarFor(a_, t_, t_)), t_), "real=t");
}

TEST_F(CookieJarTest, SiteKeyedHasOneLastingJarPerTopLevelSite) {
  base::test::ScopedFeatureList policy(features::kThirdPartyStorageSiteKeyed);
  ASSERT_TRUE(Set(JarFor(a_, a_, t_), t_, "id=1"));
  EXPECT_EQ(Get(JarFor(a_, t_, t_), t_), "id=1");
  EXPECT_TRUE(JarFor(a_, t_, t_)->IsSerializeable());
  EXPECT_EQ(Get(JarFor(c_, t_, t_), t_), "");
  EXPECT_EQ(Get(JarFor(t_, t_, t_), t_), "real=t");
  EXPECT_EQ(Get(JarFor(a_, t_, a_), a_), "real=a");
}

TEST_F(CookieJarTest, PermissiveHasOneJar) {
  base::test::ScopedFeatureList policy(features::kThirdPartyStoragePermissive);
  ASSERT_TRUE(Set(JarFor(a_, t_, t_), t_, "real=shared"));
  EXPECT_EQ(Get(JarFor(c_, t_, t_), t_), "real=shared");
}

}  // namespace
}  // namespace net
