// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "net/page_length/policy.h"

#include "base/test/scoped_feature_list.h"
#include "net/page_length/feature_flags.h"
#include "testing/gtest/include/gtest/gtest.h"
#include "url/gurl.h"
#include "url/origin.h"
#include "url/url_util.h"

namespace net {
namespace {

using enum ThirdPartyStoragePolicy;

url::Origin OriginOf(const char* url) {
  return url::Origin::Create(GURL(url));
}

TEST(ThirdPartyStoragePolicyTest, ParsesExactNamesOnly) {
  EXPECT_EQ(ParseThirdPartyStoragePolicy("permissive"), kPermissive);
  EXPECT_EQ(ParseThirdPartyStoragePolicy("blocking"), kBlocking);
  EXPECT_EQ(ParseThirdPartyStoragePolicy("site-keyed"), kSiteKeyed);
  EXPECT_EQ(ParseThirdPartyStoragePolicy("page-length"), kPageLength);
  EXPECT_EQ(ParseThirdPartyStoragePolicy("site-length"), kSiteLength);
  for (const char* name : {"", "pagelength", "Blocking", "permissive "}) {
    EXPECT_FALSE(ParseThirdPartyStoragePolicy(name)) << name;
  }
}

TEST(ThirdPartyStoragePolicyTest, DefaultsToPageLength) {
  EXPECT_EQ(GetThirdPartyStoragePolicy(), kPageLength);
  EXPECT_TRUE(PolicyUsesLoadKeys());
  EXPECT_TRUE(IsThirdPartyProtectionEnabled(features::kPageLengthHttpAuth));
}

TEST(ThirdPartyStoragePolicyTest, SiteLengthHasLoadKeysAndGrants) {
  base::test::ScopedFeatureList policy(features::kThirdPartyStorageSiteLength);
  EXPECT_EQ(GetThirdPartyStoragePolicy(), kSiteLength);
  EXPECT_TRUE(PolicyUsesLoadKeys());
  EXPECT_TRUE(PolicyHonorsStorageAccess());
}

TEST(ThirdPartyStoragePolicyTest, PermissiveHasNoProtections) {
  base::test::ScopedFeatureList policy(features::kThirdPartyStoragePermissive);
  EXPECT_EQ(GetThirdPartyStoragePolicy(), kPermissive);
  EXPECT_FALSE(PolicyUsesLoadKeys());
  EXPECT_FALSE(IsThirdPartyProtectionEnabled(features::kPageLengthHttpAuth));
}

TEST(ThirdPartyStoragePolicyTest, ComparesSites) {
  const struct {
    const char* url;
    const char* top;
    bool is_third_party;
  } kCases[] = {
      {"https://a.test", "https://a.test", false},
      {"https://cdn.a.test:8443", "https://www.a.test", false},
      {"wss://a.test", "https://a.test", false},
      {"blob:https://a.test/id", "https://a.test", false},
      {"https://127.0.0.1:1", "https://127.0.0.1:2", false},
      {"https://t.test", "https://a.test", true},
      {"wss://t.test", "https://a.test", true},
      {"http://a.test", "https://a.test", true},
      {"https://127.0.0.2", "https://127.0.0.1", true},
      {"https://localhost", "https://127.0.0.1", true},
      {"https://t.github.io", "https://a.github.io", true},
      {"https://t.test", "file:///a.html", true},
  };
  for (const auto& c : kCases) {
    EXPECT_EQ(IsThirdPartyTo(GURL(c.url), OriginOf(c.top)), c.is_third_party)
        << c.url << " in " << c.top;
  }
}

TEST(ThirdPartyStoragePolicyTest, JudgesOpaqueOriginsByPrecursor) {
  const url::Origin a = OriginOf("https://a.test");
  const url::Origin t = OriginOf("https://t.test");
  const url::Origin orphan;
  EXPECT_FALSE(IsThirdPartyTo(a.DeriveNewOpaqueOrigin(), a));
  EXPECT_FALSE(IsThirdPartyTo(a, a.DeriveNewOpaqueOrigin()));
  EXPECT_FALSE(IsThirdPartyTo(orphan, orphan));
  EXPECT_TRUE(IsThirdPartyTo(t.DeriveNewOpaqueOrigin(), a));
  EXPECT_TRUE(IsThirdPartyTo(orphan, a));
  EXPECT_TRUE(IsThirdPartyTo(t, orphan));
}

TEST(ThirdPartyStoragePolicyTest, LeavesExtensionsAlone) {
  url::ScopedSchemeRegistryForTests registry;
  url::AddStandardScheme("extension", url::SCHEME_WITH_HOST);
  const url::Origin extension = OriginOf("extension://id");
  ASSERT_FALSE(extension.opaque());
  EXPECT_FALSE(IsThirdPartyTo(OriginOf("https://t.test"), extension));
  EXPECT_FALSE(IsThirdPartyTo(extension, OriginOf("https://a.test")));
}

}  // namespace
}  // namespace net
