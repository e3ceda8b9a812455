// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "net/page_length/isolation.h"

#include "base/test/scoped_feature_list.h"
#include "net/base/schemeful_site.h"
#include "net/cookies/site_for_cookies.h"
#include "net/page_length/feature_flags.h"
#include "net/page_length/load_key.h"
#include "testing/gtest/include/gtest/gtest.h"
#include "url/gurl.h"
#include "url/origin.h"

namespace net {
namespace {

class PageLoadIsolationTest : public testing::Test {
 protected:
  // Returns the IsolationInfo of `frame` in a page of A, with no key.
  IsolationInfo Unbound(
      const GURL& frame,
      IsolationInfo::RequestType type = IsolationInfo::RequestType::kOther) {
    return IsolationInfo::Create(
        type, url::Origin::Create(a_), url::Origin::Create(frame),
        frame == a_ ? SiteForCookies::FromUrl(a_) : SiteForCookies());
  }

  IsolationInfo Bound(const GURL& frame) {
    return WithLoadKey(Unbound(frame), key_);
  }

  const GURL a_{"https://a.test"};
  const GURL t_{"https://t.test"};
  const base::UnguessableToken key_ = CreateLoadKey();
};

TEST_F(PageLoadIsolationTest, AddsAndRemovesOnlyTheKey) {
  EXPECT_EQ(Bound(t_).nonce(), key_);
  EXPECT_TRUE(WithoutLoadKey(Bound(t_)).IsEqualForTesting(Unbound(t_)));
  EXPECT_TRUE(WithLoadKey(IsolationInfo(), key_).IsEmpty());
}

TEST_F(PageLoadIsolationTest, OtherNoncesTakePrecedence) {
  const auto nonce = base::UnguessableToken::Create();
  const IsolationInfo info = IsolationInfo::CreateTransient(nonce);
  EXPECT_EQ(WithLoadKey(info, key_).nonce(), nonce);
  EXPECT_EQ(GetIsolationInfoForCookies(info, a_).nonce(), nonce);
  EXPECT_EQ(GetIsolationInfoForNetworkState(info, a_).nonce(), nonce);
}

TEST_F(PageLoadIsolationTest, CookiesFollowTheUrl) {
  for (const GURL& frame : {a_, t_}) {
    EXPECT_FALSE(GetIsolationInfoForCookies(Bound(frame), a_).nonce());
    EXPECT_EQ(GetIsolationInfoForCookies(Bound(frame), t_).nonce(), key_);
  }
}

TEST_F(PageLoadIsolationTest, NetworkStateFollowsTheUrlAndTheFrame) {
  EXPECT_FALSE(GetIsolationInfoForNetworkState(Bound(a_), a_).nonce());
  EXPECT_EQ(GetIsolationInfoForNetworkState(Bound(a_), t_).nonce(), key_);
  EXPECT_EQ(GetIsolationInfoForNetworkState(Bound(t_), a_).nonce(), key_);
  EXPECT_EQ(GetIsolationInfoForNetworkState(Bound(t_), t_).nonce(), key_);
}

TEST_F(PageLoadIsolationTest, FrameRedirectsKeepTheKeyForLaterHops) {
  IsolationInfo info =
      WithLoadKey(Unbound(a_, IsolationInfo::RequestType::kSubFrame), key_);
  EXPECT_FALSE(IsKeyedHop(info, a_));
  info = info.CreateForRedirect(url::Origin::Create(t_));
  EXPECT_TRUE(IsKeyedHop(info, t_));
  info = info.CreateForRedirect(url::Origin::Create(a_));
  EXPECT_FALSE(GetIsolationInfoForNetworkState(info, a_).nonce());
}

TEST_F(PageLoadIsolationTest, FirstPartyBelowAThirdPartyKeepsTheKey) {
  const auto a = url::Origin::Create(a_);
  const IsolationInfo inner = IsolationInfo::Create(
      IsolationInfo::RequestType::kSubFrame, a, a, SiteForCookies(), key_);
  EXPECT_EQ(GetIsolationInfoForNetworkState(inner, a_).nonce(), key_);
  EXPECT_FALSE(GetIsolationInfoForCookies(inner, a_).nonce());
}

TEST_F(PageLoadIsolationTest, FailsClosed) {
  EXPECT_TRUE(IsVoidLoadKey(WithVoidKeyIfUnbound(Unbound(a_)).nonce()));
  EXPECT_EQ(WithVoidKeyIfUnbound(Bound(a_)).nonce(), key_);
}

TEST_F(PageLoadIsolationTest, SiteKeyedPolicyMintsNoVoidKey) {
  base::test::ScopedFeatureList policy(features::kThirdPartyStorageSiteKeyed);
  EXPECT_FALSE(WithVoidKeyIfUnbound(Unbound(a_)).nonce());
}

TEST_F(PageLoadIsolationTest, OnlyThirdPartiesLoseDynamicHsts) {
  EXPECT_TRUE(MayUseDynamicHsts(Bound(a_), a_));
  EXPECT_FALSE(MayUseDynamicHsts(Bound(a_), t_));
}

TEST_F(PageLoadIsolationTest, PreconnectsWhereTheRequestWillGo) {
  for (const GURL& frame : {a_, t_}) {
    for (const GURL& url : {a_, t_}) {
      EXPECT_EQ(
          GetKeyForPreconnect(Bound(frame).network_anonymization_key(), url),
          GetIsolationInfoForNetworkState(Bound(frame), url)
              .network_anonymization_key())
          << url << " from " << frame;
    }
  }
  const NetworkAnonymizationKey unbound =
      Unbound(a_).network_anonymization_key();
  EXPECT_EQ(GetKeyForPreconnect(unbound, a_), unbound);
  EXPECT_FALSE(GetKeyForPreconnect(unbound, t_));
}

}  // namespace
}  // namespace net
